# For `promtool test rules`: each alert at a time when it is quiet, and at one when it fires.
rule_files: [rules.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="cchmon",instance="a"}', values: 1x9 0x30}
      - {series: 'up{job="node",instance="b"}', values: 0x40}
    alert_rule_test:
      - {alertname: CchmonDown, eval_time: 10m}
      - alertname: CchmonDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: cchmon, instance: a}
            exp_annotations: {summary: "a does not answer"}

  - interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="cchmon",instance="a"}', values: 1x5 2x5 3 4x30}
    alert_rule_test:
      - {alertname: CchmonRestarting, eval_time: 12m}
      - alertname: CchmonRestarting
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: warning, job: cchmon, instance: a}
            exp_annotations: {summary: "a keeps restarting"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_alert_leading{instance="a"}', values: 1x4 0x30}
      - {series: 'cchmon_alert_leading{instance="b"}', values: 0x4 1x4 0x30}
    alert_rule_test:
      - {alertname: CchmonNotAlerting, eval_time: 9m}
      - alertname: CchmonNotAlerting
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No process evaluates alerts, so an emergency would wake nobody"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_alert_lag_seconds{instance="a"}', values: 0x9 60x30}
      - {series: 'cchmon_alert_leading{instance="a"}', values: 1x40}
      - {series: 'cchmon_alert_lag_seconds{instance="b"}', values: 60x40}
      - {series: 'cchmon_alert_leading{instance="b"}', values: 0x40}
    alert_rule_test:
      - {alertname: CchmonAlertingBehind, eval_time: 11m}
      - alertname: CchmonAlertingBehind
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "Alerting at a is behind the events"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_alert_queued{queue="webhook-1"}', values: 0 1 0x7 2x30}
    alert_rule_test:
      - {alertname: CchmonAlertsUndelivered, eval_time: 2m}
      - alertname: CchmonAlertsUndelivered
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, queue: webhook-1}
            exp_annotations: {summary: "Alerts wait for webhook-1"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_alert_deliveries_total{receiver="webhook-1",outcome="dropped"}', values: _x10 1x30}
      - {series: 'cchmon_alert_deliveries_total{receiver="webhook-1",outcome="delivered"}', values: 0+1x40}
    alert_rule_test:
      - {alertname: CchmonAlertsDropped, eval_time: 30m}
      - alertname: CchmonAlertsDropped
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, receiver: webhook-1, outcome: dropped}
            exp_annotations: {summary: "Alerts for webhook-1 were given up"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_journal_backlog_events{instance="a"}', values: 5x40}
      - {series: 'cchmon_publish_events_total{instance="a"}', values: 0+10x10 100x30}
    alert_rule_test:
      - {alertname: CchmonPublishingStalled, eval_time: 10m}
      - alertname: CchmonPublishingStalled
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "The events of a do not reach the broker"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_journal_errors_total{instance="a",op="write"}', values: 0x9 1x30}
    alert_rule_test:
      - {alertname: CchmonJournalFailing, eval_time: 30m}
      - alertname: CchmonJournalFailing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, op: write}
            exp_annotations: {summary: "a cannot write its journal"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_journal_lost_events_total{instance="a"}', values: 0x9 70x30}
    alert_rule_test:
      - {alertname: CchmonJournalLostEvents, eval_time: 30m}
      - alertname: CchmonJournalLostEvents
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "The journal of a is full, and has lost events"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_collector_errors_total{instance="a",cause="panic"}', values: 0x9 1x30}
      - {series: 'cchmon_collector_errors_total{instance="a",cause="link"}', values: 0+1x40}
    alert_rule_test:
      - {alertname: CchmonCollectorFault, eval_time: 9m}
      - alertname: CchmonCollectorFault
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, cause: panic}
            exp_annotations: {summary: "a met a fault of its own: panic"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_ingest_errors_total{instance="a",op="insert"}', values: 0 1x9 2+5x30}
    alert_rule_test:
      - {alertname: CchmonIngestFailing, eval_time: 6m}
      - alertname: CchmonIngestFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, op: insert}
            exp_annotations: {summary: "Ingest at a keeps failing to insert"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_ingest_backlog_messages{instance="a",stream="CCHMON"}', values: 0 200000x5 0 200000x30}
    alert_rule_test:
      - {alertname: CchmonIngestBehind, eval_time: 6m}
      - alertname: CchmonIngestBehind
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, stream: CCHMON}
            exp_annotations: {summary: "Ingest is behind on CCHMON"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_ingest_missing_events{instance="a"}', values: 3x40}
      - {series: 'cchmon_ingest_repair_leading{instance="a"}', values: 1x40}
    alert_rule_test:
      - {alertname: CchmonEventsMissing, eval_time: 10m}
      - alertname: CchmonEventsMissing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The record has holes that no collector fills"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_ingest_set_aside_total{stream="CCHMON"}', values: 0x9 1x30}
    alert_rule_test:
      - {alertname: CchmonMessagesSetAside, eval_time: 9m}
      - alertname: CchmonMessagesSetAside
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, stream: CCHMON}
            exp_annotations: {summary: "Messages on CCHMON could not be stored as events"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_derive_through_timestamp_seconds{instance="a"}', values: 0+60x5 300x40}
      - {series: 'cchmon_derive_through_timestamp_seconds{instance="b"}', values: 0x45}
    alert_rule_test:
      - {alertname: CchmonDerivingBehind, eval_time: 30m}
      - alertname: CchmonDerivingBehind
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Snapshots, calls and incidents are behind the record"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_directory_load_errors_total{instance="a"}', values: 0x9 1x30}
    alert_rule_test:
      - {alertname: CchmonDirectoryInvalid, eval_time: 9m}
      - alertname: CchmonDirectoryInvalid
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a cannot load the directory"}

  - interval: 1m
    input_series:
      - {series: 'cchmon_access_log_spilled_total{instance="a"}', values: 0x9 1x30}
    alert_rule_test:
      - {alertname: CchmonAccessLogSpilled, eval_time: 9m}
      - alertname: CchmonAccessLogSpilled
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Some reading at a is missing from the access log"}
