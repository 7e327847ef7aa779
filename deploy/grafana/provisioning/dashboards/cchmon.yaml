apiVersion: 1
providers:
  - name: cchmon
    folder: cchmon
    type: file
    allowUiUpdates: false
    options:
      # A copy of dashboards/generated/operator.
      path: /var/lib/grafana/dashboards/cchmon
