apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: redistrict
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: redistrict}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - {type: Pods, value: 1, periodSeconds: 120}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redistrict
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: server}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: redistrict-envoy
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: proxy}
