listen: 0.0.0.0:7470
http: 0.0.0.0:7471
data_dir: /var/lib/navd/data
tls_cert: /run/navd/tls/tls.crt
tls_key: /run/navd/tls/tls.key
tokens: /run/navd/tokens/tokens.yaml
# A container sees all the node's cores, whatever it may use.
threads: 2
