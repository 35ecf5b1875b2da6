apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: navd
  labels: {app.kubernetes.io/name: navd}
spec:
  serviceName: navd
  replicas: 1  # More would not share their vehicles. That takes the cluster.
  selector:
    matchLabels: {app.kubernetes.io/name: navd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: navd}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: navd
          image: navd
          imagePullPolicy: IfNotPresent
          ports:
            - {name: grpc, containerPort: 7470}
            - {name: https, containerPort: 7471}
          startupProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 5
          # For about 1,000 vehicles. There is no CPU limit, since throttling would delay states.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          # Whole folders, because a subPath mount doesn't follow a renewed secret.
          volumeMounts:
            - {name: data, mountPath: /var/lib/navd}
            - {name: settings, mountPath: /etc/navd, readOnly: true}
            - {name: tls, mountPath: /run/navd/tls, readOnly: true}
            - {name: tokens, mountPath: /run/navd/tokens, readOnly: true}
      volumes:
        - name: settings
          configMap: {name: navd}
        - name: tls
          secret: {secretName: navd-tls, defaultMode: 0440}
        - name: tokens
          secret: {secretName: navd-tokens, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
