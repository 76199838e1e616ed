apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs: {app.kubernetes.io/name: redistrict}
    includeSelectors: true
resources:
  - server.yaml
  - scaling.yaml
  - proxy.yaml
  - network.yaml
  - ../../envoy
configMapGenerator:
  - name: redistrict
    literals:
      - REDISTRICT_WORKERS=2
      - REDISTRICT_WORKER_MEMORY_MIB=4096
      - REDISTRICT_DRAIN_SECONDS=90
