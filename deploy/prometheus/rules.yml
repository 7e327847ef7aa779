# The health of cchmon's own pipeline: what it cannot report itself when it is broken. Scrape each program
# under a job whose name starts with "cchmon". docs/runbook.md has a section for each alert.
groups:
  - name: cchmon
    rules:
      - alert: CchmonDown
        expr: up{job=~"cchmon.*"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: CchmonRestarting
        expr: changes(process_start_time_seconds{job=~"cchmon.*"}[15m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting"

      - alert: CchmonNotAlerting
        expr: absent(cchmon_alert_leading == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No process evaluates alerts, so an emergency would wake nobody"

      - alert: CchmonAlertingBehind
        expr: cchmon_alert_lag_seconds > 30 and cchmon_alert_leading == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Alerting at {{ $labels.instance }} is behind the events"

      - alert: CchmonAlertsUndelivered
        expr: cchmon_alert_queued > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Alerts wait for {{ $labels.queue }}"

      - alert: CchmonAlertsDropped
        # The series is born at 1, which increase() does not see.
        expr: |
          increase(cchmon_alert_deliveries_total{outcome="dropped"}[15m]) > 0
          or (cchmon_alert_deliveries_total{outcome="dropped"} unless cchmon_alert_deliveries_total{outcome="dropped"} offset 15m) > 0
        labels: {severity: warning}
        annotations:
          summary: "Alerts for {{ $labels.receiver }} were given up"

      - alert: CchmonPublishingStalled
        expr: cchmon_journal_backlog_events > 0 and rate(cchmon_publish_events_total[2m]) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The events of {{ $labels.instance }} do not reach the broker"

      - alert: CchmonJournalFailing
        expr: increase(cchmon_journal_errors_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot {{ $labels.op }} its journal"

      - alert: CchmonJournalLostEvents
        expr: increase(cchmon_journal_lost_events_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The journal of {{ $labels.instance }} is full, and has lost events"

      - alert: CchmonCollectorFault
        expr: increase(cchmon_collector_errors_total{cause!="link"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} met a fault of its own: {{ $labels.cause }}"

      - alert: CchmonIngestFailing
        expr: rate(cchmon_ingest_errors_total[2m]) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Ingest at {{ $labels.instance }} keeps failing to {{ $labels.op }}"

      - alert: CchmonIngestBehind
        expr: max by (stream) (cchmon_ingest_backlog_messages) > 100000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Ingest is behind on {{ $labels.stream }}"

      - alert: CchmonEventsMissing
        expr: cchmon_ingest_missing_events > 0 and cchmon_ingest_repair_leading == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The record has holes that no collector fills"

      - alert: CchmonMessagesSetAside
        expr: increase(cchmon_ingest_set_aside_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Messages on {{ $labels.stream }} could not be stored as events"

      - alert: CchmonDerivingBehind
        expr: time() - max(cchmon_derive_through_timestamp_seconds > 0) > 900
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Snapshots, calls and incidents are behind the record"

      - alert: CchmonDirectoryInvalid
        expr: increase(cchmon_directory_load_errors_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot load the directory"

      - alert: CchmonAccessLogSpilled
        expr: increase(cchmon_access_log_spilled_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Some reading at {{ $labels.instance }} is missing from the access log"
