# NEVER STARTED: no container engine was at hand, so no image has been pulled either.
# docs/install.md says what is checked instead, and how to set this up.
name: cchmon

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

services:
  cchmon:
    <<: *service
    build: {context: ../../dist, dockerfile: ../deploy/docker/server.Dockerfile}
    init: true # reaps what an exec source leaves behind
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    depends_on: [nats, clickhouse] # it records while they start
    ports: ["127.0.0.1:8480:8480"]
    # devices: ["/dev/serial/by-id/usb-ADAPTER-if00-port0:/dev/ttyUSB0"]
    tmpfs: [/tmp]
    volumes:
      - ./cchmon.yaml:/etc/cchmon/cchmon.yaml:ro
      - cchmon:/var/lib/cchmon
    secrets: [nats_url, clickhouse_password]

  nats:
    <<: *service
    image: nats:2.15.3-alpine
    command: [--config, /etc/nats/nats.conf]
    cap_drop: [ALL]
    volumes:
      - ./nats.conf:/etc/nats/nats.conf:ro
      - nats:/data
    secrets:
      - {source: nats_passwords.conf, target: /etc/nats/nats_passwords.conf}

  clickhouse:
    <<: *service
    image: clickhouse/clickhouse-server:26.7
    environment:
      CLICKHOUSE_SKIP_USER_SETUP: "1" # clickhouse-users.xml has the users
    stop_grace_period: 1m
    ulimits: {nofile: 262144}
    volumes:
      - ./clickhouse-users.xml:/etc/clickhouse-server/users.d/cchmon.xml:ro
      - clickhouse:/var/lib/clickhouse
    secrets:
      - {source: clickhouse_passwords.xml, target: /etc/clickhouse-server/users.d/passwords.xml}

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command: [--config.file=/run/secrets/alertmanager.yml, --storage.path=/alertmanager, --cluster.listen-address=]
    cap_drop: [ALL]
    # No port is published: it has no sign-in, and whoever reaches it can silence an emergency.
    volumes: ["alertmanager:/alertmanager"]
    secrets: [alertmanager.yml]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    cap_drop: [ALL]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/rules.yml:/etc/prometheus/rules.yml:ro
      - prometheus:/prometheus
    secrets: [prometheus_token]

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    # Provisioning reads variables, so the secrets become variables of this one process.
    entrypoint:
      - /bin/sh
      - -ec
      - |
        CCHMON_GRAFANA_PASSWORD=$$(cat /run/secrets/reader_password)
        CCHMON_GRAFANA_WEBHOOK=$$(cat /run/secrets/webhook_url)
        export CCHMON_GRAFANA_PASSWORD CCHMON_GRAFANA_WEBHOOK
        exec /run.sh
    environment:
      CCHMON_GRAFANA_DATABASE_URL: http://clickhouse:8123/cchmon
      CCHMON_GRAFANA_USER: reader
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_PLUGINS_ALLOW_LOADING_UNSIGNED_PLUGINS: cchmon-datasource
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    cap_drop: [ALL]
    depends_on: [clickhouse]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../../dashboards/generated/operator:/var/lib/grafana/dashboards/cchmon:ro
      - ../../dist/plugin/cchmon-datasource:/var/lib/grafana/plugins/cchmon-datasource:ro
      - grafana:/var/lib/grafana
    secrets: [grafana_password, reader_password, webhook_url]

# `docker compose down --volumes` deletes the record.
volumes: {cchmon: {}, nats: {}, clickhouse: {}, alertmanager: {}, prometheus: {}, grafana: {}}

# ./setup makes these.
secrets:
  alertmanager.yml: {file: secrets/alertmanager.yml}
  clickhouse_password: {file: secrets/clickhouse_password}
  clickhouse_passwords.xml: {file: secrets/clickhouse_passwords.xml}
  grafana_password: {file: secrets/grafana_password}
  nats_passwords.conf: {file: secrets/nats_passwords.conf}
  nats_url: {file: secrets/nats_url}
  prometheus_token: {file: secrets/prometheus_token}
  reader_password: {file: secrets/reader_password}
  webhook_url: {file: secrets/webhook_url}
