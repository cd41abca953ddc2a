apiVersion: 1
providers:
  - name: HyRisk
    folder: HyRisk
    type: file
    options:
      path: /etc/grafana/dashboards
