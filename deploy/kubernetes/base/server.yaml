apiVersion: apps/v1
kind: Deployment
metadata:
  name: redistrict
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/component: server}
  # The proxy finds a new replica only after the cluster's DNS cache (30 s), its own lookup (5 s)
  # and a health check (2 s). Until then, no old one may go.
  minReadySeconds: 40
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: server}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set REDISTRICT_PORT to the URL of the Service `redistrict`.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 140 # Longer than preStop and REDISTRICT_DRAIN_SECONDS together.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: server}
      containers:
        - name: redistrict
          # No registry holds this image. Build it, push it to yours, and name that in an overlay.
          image: localhost/redistrict:0.3.0
          envFrom:
            - configMapRef: {name: redistrict}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: {port: 50051}
            periodSeconds: 5
            timeoutSeconds: 2
          livenessProbe:
            grpc: {port: 50051, service: liveness}
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            preStop:
              sleep: {seconds: 40} # The same wait for an eviction, which ignores minReadySeconds.
          resources:
            requests: {cpu: "2", memory: 4Gi}
            # At this limit, on cgroup v2, every process of the container is killed. So the server's
            # own caps must come first: three workers, 4 GiB of messages, and 1 GiB to spare.
            limits: {memory: 17Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 256Mi}
---
# Headless, so that the proxy learns every replica's address and balances each call by itself.
apiVersion: v1
kind: Service
metadata:
  name: redistrict-replicas
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: server}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: grpc}
    - {name: metrics, port: 9464, targetPort: metrics}
