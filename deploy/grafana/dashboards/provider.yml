apiVersion: 1
providers:
  - name: navd
    type: file
    options: {path: /etc/grafana/provisioning/dashboards}
