# Grafana fills in the variables from its environment. See docs/grafana.md.
apiVersion: 1
datasources:
  - name: cchmon
    uid: cchmon # the dashboards and alert rules name it
    type: cchmon-datasource
    access: proxy
    editable: false
    jsonData:
      url: $CCHMON_GRAFANA_DATABASE_URL
      user: $CCHMON_GRAFANA_USER
    secureJsonData:
      password: $CCHMON_GRAFANA_PASSWORD
      tlsCACert: $CCHMON_GRAFANA_CA
