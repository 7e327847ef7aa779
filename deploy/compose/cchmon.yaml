data: /var/lib/cchmon
listen: 0.0.0.0:8480 # of the container; Compose publishes it on loopback
access:
  hosts: [cchmon] # as Prometheus calls it

sources:
  #- stcp+tcp://192.0.2.7:4001?name=north

nats:
  url: file:/run/secrets/nats_url
clickhouse:
  url: http://cchmon@clickhouse:8123/cchmon
  password: file:/run/secrets/clickhouse_password
alerts:
  alertmanagers: [http://alertmanager:9093]
  external_url: http://127.0.0.1:8480
