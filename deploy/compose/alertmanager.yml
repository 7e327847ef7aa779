# ./setup copies this to secrets/, with the webhook's URL filled in.
route:
  receiver: control-room
  group_by: [alertname]
  group_wait: 10s
  group_interval: 1m
  routes:
    # The defaults would hold an emergency for 30 s, and a second one for 5 minutes.
    - matchers: ['alertname="Emergency"']
      group_by: ["..."]
      group_wait: 0s
      group_interval: 10s
      repeat_interval: 5m

receivers:
  - name: control-room
    webhook_configs:
      - url: '@WEBHOOK@'
