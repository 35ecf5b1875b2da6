apiVersion: v1
kind: Service
metadata: {name: navd}
spec:
  selector: {app.kubernetes.io/name: navd-haproxy}
  sessionAffinity: ClientIP
  ports: [{name: grpc, port: 7470}, {name: https, port: 7471}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: navd-haproxy}
spec:
  replicas: 2
  selector: {matchLabels: {app.kubernetes.io/name: navd-haproxy}}
  template:
    metadata: {labels: {app.kubernetes.io/name: navd-haproxy}}
    spec:
      containers:
        - name: haproxy
          image: haproxy:2.6
          command: [haproxy, -W, -db, -n, "20000", -f, /etc/navd/haproxy.cfg, -f, /etc/navd/nodes.cfg]
          env:
            - {name: NAVD_GRPC_BIND, value: ":7470"}
            - {name: NAVD_HTTP_BIND, value: ":7471"}
            - {name: NAVD_PROXY_CERT, value: /run/navd/tls/navd.pem}
            - {name: NAVD_NODES, value: navd-nodes.navd.svc.cluster.local}
            - {name: NAVD_NODE_CA, value: /run/navd/tls/ca.crt}
            - {name: NAVD_NODE_NAME, value: navd.navd.svc}
          readinessProbe: {tcpSocket: {port: 7470}, initialDelaySeconds: 3}
          resources: {requests: {cpu: "1", memory: 512Mi}, limits: {memory: 2Gi}}
          volumeMounts:
            - {name: settings, mountPath: /etc/navd, readOnly: true}
            - {name: tls, mountPath: /run/navd/tls, readOnly: true}
      volumes:
        - {name: settings, configMap: {name: navd-haproxy}}
        - name: tls
          secret:
            secretName: navd-tls
            defaultMode: 0440
            # HAProxy looks for a certificate's key beside it.
            items: [{key: tls.crt, path: navd.pem}, {key: tls.key, path: navd.pem.key}, {key: ca.crt, path: ca.crt}]
