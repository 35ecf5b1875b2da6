# One navd with its own volume. It needs the secrets navd-tls and navd-tokens: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [service.yaml, statefulset.yaml]
configMapGenerator:
  - name: navd
    files: [navd.yaml]
images:
  - name: navd
    newName: navd  # The name that you pushed the image under.
    newTag: latest
