apiVersion: apps/v1
kind: Deployment
metadata:
  name: redistrict
spec:
  template:
    spec:
      containers:
        - name: redistrict
          volumeMounts:
            - {name: tokens, mountPath: /etc/redistrict, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: redistrict-tokens, defaultMode: 0440}
