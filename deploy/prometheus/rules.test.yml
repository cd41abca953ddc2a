# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
tests:
  - name: a short outage passes, a long one alerts
    interval: 1m
    input_series:
      - {series: 'up{job="hyrisk"}', values: "1 0 1 0 0 0 0 1"}
      - {series: 'hyrisk_service_up{service="planner"}', values: "1 0 1 0 0 0 0 1"}
      - {series: 'hyrisk_service_up{service="intake"}', values: "1x7"}
    alert_rule_test:
      - {eval_time: 1m, alertname: HyriskUnreachable}
      - {eval_time: 1m, alertname: HyriskServiceDown}
      - eval_time: 5m
        alertname: HyriskUnreachable
        exp_alerts: &unreachable
          - exp_labels: {severity: critical, job: hyrisk}
            exp_annotations:
              summary: HyRisk's gateway or its server does not answer. Its silence means nothing.
      - eval_time: 5m
        alertname: HyriskServiceDown
        exp_alerts:
          - exp_labels: {severity: critical, service: planner}
            exp_annotations:
              summary: planner is down, so results and alerts may be out of date.
      - {eval_time: 7m, alertname: HyriskUnreachable}
      - {eval_time: 7m, alertname: HyriskServiceDown}

  - name: a target that was never there is unreachable too
    interval: 1m
    alert_rule_test:
      - {eval_time: 3m, alertname: HyriskUnreachable, exp_alerts: *unreachable}

  - name: a busy service is behind, a silent one with work is stuck, an idle one is neither
    interval: 1m
    input_series:
      - {series: 'hyrisk_service_lag_entries{service="busy"}', values: "5000x40"}
      - {series: 'hyrisk_service_pending_entries{service="busy"}', values: "500x40"}
      - {series: 'hyrisk_event_latency_seconds_count{service="busy"}', values: "0+900x40"}
      - {series: 'hyrisk_service_lag_entries{service="stuck"}', values: "0x40"}
      - {series: 'hyrisk_service_pending_entries{service="stuck"}', values: "1x40"}
      - {series: 'hyrisk_event_latency_seconds_count{service="stuck"}', values: "7x40"}
      - {series: 'hyrisk_service_lag_entries{service="idle"}', values: "0x40"}
      - {series: 'hyrisk_service_pending_entries{service="idle"}', values: "0x40"}
      - {series: 'hyrisk_event_latency_seconds_count{service="idle"}', values: "7x40"}
    alert_rule_test:
      - {eval_time: 14m, alertname: HyriskServiceBehind}
      - {eval_time: 29m, alertname: HyriskServiceStuck}
      - eval_time: 16m
        alertname: HyriskServiceBehind
        exp_alerts:
          - exp_labels: {severity: warning, service: busy}
            exp_annotations:
              summary: busy has been over 1,000 entries behind for 15 minutes.
      - eval_time: 35m
        alertname: HyriskServiceStuck
        exp_alerts:
          - exp_labels: {severity: warning, service: stuck}
            exp_annotations:
              summary: stuck has work, and has finished none for 30 minutes.

  - name: what waits for somebody
    interval: 1m
    input_series:
      - {series: 'hyrisk_service_dead_letters{service="mqtt"}', values: "0 2 0"}
      - {series: hyrisk_held_events, values: "3x20"}
      - {series: 'hyrisk_receiver_backlog_entries{receiver="webhook/dead"}', values: "4x20"}
      - {series: 'hyrisk_receiver_backlog_entries{receiver="webhook/well"}', values: "9 0x19"}
    alert_rule_test:
      - eval_time: 1m
        alertname: HyriskDeadLetters
        exp_alerts:
          - exp_labels: {severity: warning, service: mqtt}
            exp_annotations:
              summary: mqtt has set events aside. See `hyrisk dead-letters`.
      - {eval_time: 2m, alertname: HyriskDeadLetters}
      - {eval_time: 14m, alertname: HyriskEventsHeld}
      - eval_time: 16m
        alertname: HyriskEventsHeld
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Events name assets that are not registered. See `hyrisk status`.
      - eval_time: 11m
        alertname: HyriskReceiverBehind
        exp_alerts:
          - exp_labels: {severity: critical, receiver: webhook/dead}
            exp_annotations:
              summary: Alerts have waited 10 minutes for webhook/dead.

  - name: the recorded series
    interval: 1m
    input_series:
      - {series: 'hyrisk_asset_time_to_inspection_seconds{asset="a"}', values: "864000x5"}
      - {series: 'hyrisk_event_latency_seconds_bucket{service="s",le="1.0"}', values: "0+95x5"}
      - {series: 'hyrisk_event_latency_seconds_bucket{service="s",le="5.0"}', values: "0+95x5"}
      - {series: 'hyrisk_event_latency_seconds_bucket{service="s",le="+Inf"}', values: "0+95x5"}
    promql_expr_test:
      - expr: asset:hyrisk_time_to_inspection:days
        eval_time: 5m
        exp_samples: [{labels: 'asset:hyrisk_time_to_inspection:days{asset="a"}', value: 10}]
      - expr: round(100 * service:hyrisk_event_latency_seconds:p95_5m)
        eval_time: 5m
        exp_samples: [{labels: '{service="s"}', value: 95}]
