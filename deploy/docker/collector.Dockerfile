# NEVER BUILT: no container engine was at hand. CI installs and runs the same package.
#
#   make dist && docker build -f deploy/docker/collector.Dockerfile -t cchmon-collector dist
FROM debian:12-slim
ARG TARGETARCH
RUN --mount=type=bind,target=/dist \
    apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl /dist/cchmon-collector_*_"$TARGETARCH".deb \
 && rm -rf /var/lib/apt/lists/*
USER cchmon-collector
VOLUME /var/lib/cchmon-collector
ENV CCHMON_CONFIG=/etc/cchmon-collector/collector.yaml
HEALTHCHECK CMD ["curl", "-fsS", "http://127.0.0.1:9471/healthz"]
ENTRYPOINT ["cchmon-collector"]
