# Where the rules in cchmon-rules.json send. Change or add receivers as you need, and keep the name.
apiVersion: 1
contactPoints:
  - name: cchmon
    orgId: 1
    receivers:
      - uid: cchmon-webhook
        type: webhook
        settings:
          url: $CCHMON_GRAFANA_WEBHOOK
