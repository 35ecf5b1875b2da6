apiVersion: v1
kind: Service
metadata: {name: navd-nodes}
spec:
  clusterIP: None
  publishNotReadyAddresses: true  # HAProxy checks them itself, and sooner.
  selector: {app.kubernetes.io/name: navd}
  ports: [{name: grpc, port: 7470}, {name: https, port: 7471}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: navd}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app.kubernetes.io/name: navd}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: navd}
spec:
  replicas: 3
  minReadySeconds: 10  # For HAProxy to find a new node before the next old one goes.
  strategy: {rollingUpdate: {maxSurge: 1, maxUnavailable: 0}}
  selector: {matchLabels: {app.kubernetes.io/name: navd}}
  template:
    metadata: {labels: {app.kubernetes.io/name: navd}}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: {matchLabels: {app.kubernetes.io/name: navd}}
      containers:
        - name: navd
          image: navd
          imagePullPolicy: IfNotPresent
          startupProbe: {httpGet: {path: /healthz, port: 7471, scheme: HTTPS}, periodSeconds: 2, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /healthz, port: 7471, scheme: HTTPS}, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: 7471, scheme: HTTPS}, periodSeconds: 5, timeoutSeconds: 5}
          resources: {requests: {cpu: "2", memory: 1Gi}, limits: {memory: 2Gi}}
          volumeMounts:
            - {name: settings, mountPath: /etc/navd, readOnly: true}
            - {name: tls, mountPath: /run/navd/tls, readOnly: true}
            - {name: tokens, mountPath: /run/navd/tokens, readOnly: true}
            - {name: nats, mountPath: /run/navd/nats, readOnly: true}
      volumes:
        - {name: settings, configMap: {name: navd}}
        - {name: tls, secret: {secretName: navd-tls, defaultMode: 0440}}
        - {name: tokens, secret: {secretName: navd-tokens, defaultMode: 0440}}
        - {name: nats, secret: {secretName: navd-nats-token, defaultMode: 0440}}
