global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # List every node of a cluster: each reports only its own vehicles.
  - job_name: navd
    static_configs:
      - targets: ["navd:7471"]
    # For a navd with TLS and tokens:
    # scheme: https
    # tls_config: {ca_file: /etc/prometheus/navd-ca.pem}
    # authorization: {credentials_file: /etc/prometheus/navd-viewer.token}
