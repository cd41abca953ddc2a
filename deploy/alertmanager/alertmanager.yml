# As shipped, this shows alerts at http://127.0.0.1:9093 and wakes nobody. Give each receiver a way
# to reach you: https://prometheus.io/docs/alerting/latest/configuration/#receiver
route:
  receiver: office
  group_by: [alertname]
  # Keep these waits under HyRisk's hold_s, 60 s, so that a brief alert is told too.
  group_wait: 30s
  group_interval: 45s
  repeat_interval: 24h
  routes:
    - matchers: [severity="critical"]
      receiver: duty
      group_wait: 5s
      group_interval: 30s
      repeat_interval: 4h

receivers:
  - name: duty
    # webhook_configs:
    #   - url: https://example.com/hooks/duty
  - name: office

inhibit_rules:
  - source_matchers: [alertname="HyriskServiceDown"]
    target_matchers: [alertname=~"HyriskServiceBehind|HyriskServiceStuck"]
    equal: [service]
