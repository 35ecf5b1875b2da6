# The image's settings. Flags after the image's name win over them.
listen: 0.0.0.0:7470
http: 0.0.0.0:7471
data_dir: /var/lib/navd
