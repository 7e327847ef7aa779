# Not provisioned by default. Every member of a Grafana organisation can query all its data sources, so this one
# goes into organisation 2, which must exist and have only auditors as members. See docs/grafana.md.
apiVersion: 1
datasources:
  - name: cchmon audit
    uid: cchmon-audit
    orgId: 2
    type: cchmon-datasource
    access: proxy
    editable: false
    jsonData:
      url: $CCHMON_GRAFANA_DATABASE_URL
      user: auditor
      audit: true
    secureJsonData:
      password: $CCHMON_GRAFANA_AUDITOR_PASSWORD
      tlsCACert: $CCHMON_GRAFANA_CA
