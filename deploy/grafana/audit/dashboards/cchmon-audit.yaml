apiVersion: 1
providers:
  - name: cchmon audit
    orgId: 2
    folder: cchmon audit
    type: file
    allowUiUpdates: false
    options:
      # A copy of dashboards/generated/audit.
      path: /var/lib/grafana/dashboards/cchmon-audit
