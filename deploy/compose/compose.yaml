# navd with the demo fleet, Prometheus and Grafana. It has no TLS or tokens, so its ports are on loopback only.
x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  navd:
    <<: *locked-down
    build: ../..
    image: navd:latest
    command: [--insecure, --http-hosts, navd]
    ports: ["127.0.0.1:7470:7470", "127.0.0.1:7471:7471"]
    volumes: ["navd:/var/lib/navd"]

  demo:
    <<: *locked-down
    build: ../..
    entrypoint: [navctl, demo, --server, "navd:7470"]
    healthcheck: {disable: true}
    depends_on:
      navd: {condition: service_healthy}

  prometheus:
    <<: *locked-down
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["../prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    <<: *locked-down
    image: grafana/grafana:11.1.0
    environment:
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/navd.json
    ports: ["127.0.0.1:3000:3000"]
    tmpfs: [/tmp]
    volumes: ["../grafana:/etc/grafana/provisioning:ro", "grafana:/var/lib/grafana"]

volumes:
  navd:
  prometheus:
  grafana:
