# Three navd, three NATS servers and two HAProxy, in the namespace navd. It needs the secrets in docs/cluster.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: navd
resources: [../../haproxy, nats.yaml, nodes.yaml, proxy.yaml]
configMapGenerator:
  - name: navd
    files: [navd.yaml]
  - name: navd-nats
    files: [nats.conf]
images:
  - name: navd
    newName: navd  # The name that you pushed the image under.
    newTag: latest
patches:
  - path: locked-down.yaml
    target: {kind: Deployment|StatefulSet}
