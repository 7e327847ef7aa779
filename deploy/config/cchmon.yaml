# Settings of `cchmon serve`. A line that starts with "#" and no space is an example: remove the "#" to use it.
# Every key is in /usr/share/doc/cchmon/docs/configuration.md.
#
#   sudo cchmon doctor                checks this file and the machine
#   sudo systemctl reload cchmon      applies sources and directory, and keeps the other links
#   sudo systemctl restart cchmon     applies the rest
#
# Write a secret as file:PATH, and keep that file in this folder, with mode 0640.

# The service can write nowhere else.
data: /var/lib/cchmon

# The terminals on this machine, or within its reach. Name each one: the name stays in the record.
sources:
  #- pei+serial:///dev/serial/by-id/usb-ADAPTER-if00-port0?name=harbour&baud=38400
  #- stcp+tcp://192.0.2.7:4001?name=north

# CSV files that give names to units, groups, cells and status codes.
#directory: /etc/cchmon/names

# The zone of times that are typed and shown.
#zone: Europe/Paris

alerts:
  # Without a receiver, nobody is woken.
  webhooks:
    #- file:/etc/cchmon/webhook.url
  alertmanagers:
    #- http://127.0.0.1:9093
  # The console's address, for links in alerts.
  #external_url: https://cchmon.example.org:8480
  # Collectors and sources whose silence is an alert even if they have never been heard.
  #expected: [north, harbour]

# The console, by default on 127.0.0.1:8480. Beyond loopback it needs a user:
#   sudo cchmon user add NAME --data /var/lib/cchmon
#listen: 0.0.0.0:8480
tls:
  #cert: /etc/cchmon/cert.pem
  #key: /etc/cchmon/key.pem
access:
  # The names by which browsers reach it.
  #hosts: [cchmon.example.org]

# For collectors at other sites; `cchmon credentials issue` admits one.
broker:
  #listen: 0.0.0.0:4222
  tls:
    #cert: /etc/cchmon/cert.pem
    #key: /etc/cchmon/key.pem

database:
  # By default nothing is ever deleted.
  #retention_days: 365
  # For Grafana, as the read-only user "reader".
  #listen: 127.0.0.1:8123
  #reader_password: file:/etc/cchmon/reader.password

# External servers, in place of the embedded ones.
nats:
  #url: file:/etc/cchmon/nats.url
clickhouse:
  #url: https://cchmon@clickhouse.example.org:8443/cchmon
  #password: file:/etc/cchmon/clickhouse.password

log:
  #level: debug
