# NEVER BUILT: no container engine was at hand. CI installs and runs the same package.
#
#   make dist && docker build -f deploy/docker/server.Dockerfile -t cchmon dist
FROM debian:12-slim
ARG TARGETARCH
RUN --mount=type=bind,target=/dist \
    apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl /dist/cchmon_*_"$TARGETARCH".deb \
 && rm -rf /var/lib/apt/lists/*
USER cchmon
VOLUME /var/lib/cchmon
ENV CCHMON_CONFIG=/etc/cchmon/cchmon.yaml
HEALTHCHECK --start-period=1m CMD ["curl", "-fsS", "http://127.0.0.1:8480/healthz"]
ENTRYPOINT ["cchmon"]
CMD ["serve"]
