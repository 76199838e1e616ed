# The base, admitting only calls with a token from the Secret `redistrict-tokens`:
#   kubectl create secret generic redistrict-tokens --from-file=tokens=FILE
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../base
configMapGenerator:
  - name: redistrict
    behavior: merge
    literals:
      - REDISTRICT_TOKEN_FILE=/etc/redistrict/tokens
patches:
  - path: mount.yaml
