# These watch HyRisk itself. Its alerts about the plant go straight to Alertmanager.
groups:
  - name: hyrisk
    rules:
      - record: asset:hyrisk_time_to_inspection:days
        expr: hyrisk_asset_time_to_inspection_seconds / 86400
      - record: service:hyrisk_event_latency_seconds:p95_5m
        expr: >-
          histogram_quantile(0.95,
            sum by (service, le) (rate(hyrisk_event_latency_seconds_bucket[5m])))

      - alert: HyriskUnreachable
        expr: absent(up{job="hyrisk"} == 1)
        for: 2m
        labels: {severity: critical, job: hyrisk}
        annotations:
          summary: HyRisk's gateway or its server does not answer. Its silence means nothing.
      - alert: HyriskServiceDown
        expr: max by (service) (hyrisk_service_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} is down, so results and alerts may be out of date."
      - alert: HyriskServiceBehind
        expr: max by (service) (hyrisk_service_lag_entries) > 1000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has been over 1,000 entries behind for 15 minutes."
      - alert: HyriskServiceStuck
        expr: >-
          max by (service) (hyrisk_service_lag_entries + hyrisk_service_pending_entries) > 0
          and max by (service) (changes(hyrisk_event_latency_seconds_count[15m])) == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has work, and has finished none for 30 minutes."
      - alert: HyriskDeadLetters
        expr: max by (service) (hyrisk_service_dead_letters) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has set events aside. See `hyrisk dead-letters`."
      - alert: HyriskEventsHeld
        expr: max(hyrisk_held_events) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Events name assets that are not registered. See `hyrisk status`.
      - alert: HyriskReceiverBehind
        expr: max by (receiver) (hyrisk_receiver_backlog_entries) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Alerts have waited 10 minutes for {{ $labels.receiver }}."
