# Lets deploy/cluster/kubernetes use these files.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: navd-haproxy
    files: [haproxy.cfg, nodes.cfg]
