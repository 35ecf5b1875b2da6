# Settings of the navd service. `man navd` lists them: the flag --data-dir is the key data_dir.
listen: 127.0.0.1:7470
http: 127.0.0.1:7471
data_dir: /var/lib/navd

# To serve other machines, listen on 0.0.0.0 and give these three. The group navd must be able to read them.
# tls_cert: /etc/navd/tls.crt
# tls_key: /etc/navd/tls.key
# tokens: /etc/navd/tokens.yaml
