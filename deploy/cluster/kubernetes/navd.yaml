listen: 0.0.0.0:7470
http: 0.0.0.0:7471
threads: 4
tls_cert: /run/navd/tls/tls.crt
tls_key: /run/navd/tls/tls.key
tokens: /run/navd/tokens/tokens.yaml
nats: tls://nats-0.nats.navd.svc:4222,tls://nats-1.nats.navd.svc:4222,tls://nats-2.nats.navd.svc:4222
nats_ca: /run/navd/tls/ca.crt
nats_credentials: /run/navd/nats/token
# Of the whole fleet, on each NATS server.
retain_mb: 70000
