# Settings of cchmon-ingest, which stores events and raises alerts for external NATS and ClickHouse servers.
# `cchmon serve` does that itself, so one machine needs neither this file nor its service.
# A line that starts with "#" and no space is an example. `cchmon-ingest --help` lists every setting.

nats:
  #url: file:/etc/cchmon/nats.url
  #ca: /etc/cchmon/ca.pem

clickhouse:
  url: http://cchmon@127.0.0.1:8123/cchmon
  #password: file:/etc/cchmon/clickhouse.password

# Give every process that shares the broker the same values from here on.
#directory: /etc/cchmon/names

alerts:
  #alertmanagers: [http://127.0.0.1:9093]
  #external_url: https://cchmon.example.org:8480

streams:
  #replicas: 3

database:
  #retention_days: 365
