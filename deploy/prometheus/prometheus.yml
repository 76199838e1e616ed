global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: redistrict
    dns_sd_configs:
      - {names: [redistrict-replicas], type: A, port: 9464, refresh_interval: 15s}
  - job_name: redistrict-envoy
    static_configs:
      - targets: ["envoy:9902"]
