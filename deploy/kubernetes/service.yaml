apiVersion: v1
kind: Service
metadata:
  name: navd
  labels: {app.kubernetes.io/name: navd}
spec:
  selector: {app.kubernetes.io/name: navd}
  # With one pod there is nowhere better to go, and a navd whose disk is full must still be scraped and reached.
  publishNotReadyAddresses: true
  ports:
    - {name: grpc, port: 7470, targetPort: grpc}
    - {name: https, port: 7471, targetPort: https}
