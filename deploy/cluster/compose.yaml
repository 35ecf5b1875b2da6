# Three navd, three NATS servers and HAProxy, with the demo fleet. It has no TLS or tokens, so its ports are on
# loopback only.
x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-nats: &nats
  <<: *locked-down
  image: nats:2.9.25-alpine
  entrypoint:
    - nats-server
    - --jetstream
    - --store_dir=/data
    - --cluster_name=navd
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222

services:
  nats-1: {<<: *nats, command: [--name=nats-1], volumes: ["nats-1:/data"]}
  nats-2: {<<: *nats, command: [--name=nats-2], volumes: ["nats-2:/data"]}
  nats-3: {<<: *nats, command: [--name=nats-3], volumes: ["nats-3:/data"]}

  navd:
    <<: *locked-down
    build: ../..
    image: navd:latest
    command:
      - --insecure
      - --nats-insecure
      - --nats=nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
      - --retain-mb=1000
    deploy: {replicas: 3}
    depends_on: [nats-1, nats-2, nats-3]

  haproxy:
    <<: *locked-down
    image: haproxy:2.6
    command: [haproxy, -n, "1000", -f, /etc/navd/haproxy.cfg, -f, /etc/navd/nodes.cfg]
    environment: {NAVD_GRPC_BIND: ":7470", NAVD_HTTP_BIND: ":7471", NAVD_NODES: navd}
    ports: ["127.0.0.1:7470:7470", "127.0.0.1:7471:7471"]
    volumes: ["../haproxy:/etc/navd:ro"]
    depends_on:
      navd: {condition: service_healthy}

  demo:
    <<: *locked-down
    build: ../..
    entrypoint: [navctl, demo, --server, "haproxy:7470"]
    healthcheck: {disable: true}
    depends_on: [haproxy]

volumes:
  nats-1:
  nats-2:
  nats-3:
