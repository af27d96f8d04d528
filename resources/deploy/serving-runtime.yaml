# Needs the image in a registry of yours, and a key:
#   kubectl create secret generic tuneport --from-literal=api-key=...
apiVersion: serving.kserve.io/v1alpha1
kind: ServingRuntime
metadata:
  name: tuneport
spec:
  supportedModelFormats:
    - name: gguf
      autoSelect: true
    - name: onnx
  protocolVersions:
    - v1
    - v2
  containers:
    - name: kserve-container
      image: tuneport:0.2.0
      args:
        - --serve
        - --host=0.0.0.0
        - --port=8080
        - --models=/mnt/models
        - --model-name={{.Name}}
        - --preload=*
        # The cluster's gateways use names of their own. The key keeps strangers out.
        - --allow-host=*
        # Together, under the pod's 30 s of grace.
        - --drain-delay=5
        - --drain-timeout=20
        - --history=0
        - --log-level=info
      env:
        - name: TUNEPORT_API_KEY
          valueFrom:
            secretKeyRef:
              name: tuneport
              key: api-key
        # The engines collapse when they have more threads than the pod has cores.
        - name: TUNEPORT_THREADS
          value: '2'
      ports:
        - containerPort: 8080
          protocol: TCP
      livenessProbe:
        httpGet:
          path: /healthz
          port: 8080
        initialDelaySeconds: 10
        timeoutSeconds: 5
      readinessProbe:
        httpGet:
          path: /readyz
          port: 8080
        periodSeconds: 2
        failureThreshold: 2
      resources:
        requests:
          cpu: '2'
          memory: 4Gi
        limits:
          cpu: '2'
          memory: 4Gi
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        runAsNonRoot: true
        capabilities:
          drop:
            - ALL
      volumeMounts:
        - name: tuneport-home
          mountPath: /var/lib/tuneport
  volumes:
    - name: tuneport-home
      emptyDir: {}
