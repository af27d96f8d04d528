# From the root of a clone: docker build -f resources/deploy/Dockerfile -t tuneport .
FROM node:24-bookworm-slim AS build
WORKDIR /opt/tuneport
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts
# This image runs on the CPU, so it leaves out the GPU builds and the other systems' libraries.
RUN rm -rf node_modules/@node-llama-cpp/*-cuda* node_modules/@node-llama-cpp/*-vulkan \
    node_modules/onnxruntime-node/bin/*/darwin node_modules/onnxruntime-node/bin/*/win32

FROM node:24-bookworm-slim
WORKDIR /opt/tuneport
COPY --from=build /opt/tuneport/package.json ./
COPY --from=build /opt/tuneport/node_modules node_modules
COPY --from=build /opt/tuneport/dist dist
COPY --from=build /opt/tuneport/resources resources
RUN ln -s /opt/tuneport/dist/electron/cli/main.js /usr/local/bin/tuneport \
    && install -d -o node -g node /var/lib/tuneport
ENV TUNEPORT_HOME=/var/lib/tuneport TUNEPORT_HOST=0.0.0.0 ORT_DISABLE_TELEMETRY=1
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /var/lib/tuneport
EXPOSE 11711
HEALTHCHECK --start-period=5m CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.TUNEPORT_PORT || 11711}/readyz`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["tuneport"]
CMD ["--serve"]
