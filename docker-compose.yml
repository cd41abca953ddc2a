# docs/deployment.md explains this file, and the four secrets that it needs in .env.
name: hyrisk

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-hyrisk: &hyrisk
  <<: *container
  image: hyrisk:local
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  env_file: .env
  environment: &environment
    HYRISK_CONFIG: /etc/hyrisk.toml
    HYRISK_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379
    # Of the secrets in .env, these are not for a service.
    GRAFANA_PASSWORD: ""
    HYRISK_READ_TOKEN: ""
    HYRISK_WRITE_TOKEN: ""
  volumes:
    - &settings ./deploy/hyrisk.toml:/etc/hyrisk.toml:ro
    - &cache cache:/home/hyrisk
  depends_on:
    redis:
      condition: service_healthy

services:
  gateway:
    <<: *hyrisk
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: [serve, gateway, --host, 0.0.0.0]
    environment:
      <<: *environment
      HYRISK_READ_TOKEN: ${HYRISK_READ_TOKEN:?set it in .env}
      HYRISK_WRITE_TOKEN: ${HYRISK_WRITE_TOKEN:?set it in .env}
    ports: ["127.0.0.1:8581:8581"]
  intake:
    <<: *hyrisk
    command: [serve, intake]
  inspection-ingest:
    <<: *hyrisk
    command: [serve, inspection-ingest]
  faf-predictor:
    <<: *hyrisk
    command: [serve, faf-predictor]
  corrosion-bayes-updater:
    <<: *hyrisk
    command: [serve, corrosion-bayes-updater]
  human-reliability:
    <<: *hyrisk
    command: [serve, human-reliability]
  bunkering-reliability:
    <<: *hyrisk
    command: [serve, bunkering-reliability]
  damage-factor:
    <<: *hyrisk
    command: [serve, damage-factor]
  risk-aggregator:
    <<: *hyrisk
    command: [serve, risk-aggregator]
  planner:
    <<: *hyrisk
    command: [serve, planner]
  station-qra:
    <<: *hyrisk
    command: [serve, station-qra]
  alerting:
    <<: *hyrisk
    command: [serve, alerting]

  mqtt:
    <<: *hyrisk
    command: [feed, mqtt]
    profiles: [mqtt]
  folder:
    <<: *hyrisk
    command: [feed, folder]
    profiles: [folder]
    volumes: [*settings, *cache, "./inbox:/inbox"]
  open-meteo:
    <<: *hyrisk
    command: [feed, open-meteo]
    profiles: [open-meteo]

  redis:
    <<: *container
    image: redis:7.4-alpine
    user: redis
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 10m

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
    secrets: [read_token]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 15s

  alertmanager:
    <<: *container
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    volumes: ["./deploy/alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    ports: ["127.0.0.1:9093:9093"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9093/-/ready"]
      interval: 15s

  grafana:
    <<: *container
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 15s

secrets:
  read_token:
    environment: HYRISK_READ_TOKEN

volumes:
  redis:
  cache:
  prometheus:
  alertmanager:
  grafana:
