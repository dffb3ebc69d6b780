# The config of compose.yaml. The variables let the same file serve stores that run elsewhere.
host: ${PGSPAN_HOST:-0.0.0.0}
monitoring:
  host: ${PGSPAN_HOST:-0.0.0.0}
  port: ${PGSPAN_MONITORING_PORT:-9433}

users:
  admin:
    verifier: ${PGSPAN_VERIFIER}
    write: ['*']

sources:
  search:
    url: ${SEARCH_URL:-elasticsearch://elasticsearch:9200}
    writable: true
  metrics:
    url: ${METRICS_URL:-influxdb://influxdb:8086/metrics}
    writable: true
  shop:
    url: ${SHOP_URL:-postgres://postgres@postgres/shop}
    writable: true
  crm:
    url: ${CRM_URL:-mysql://root@mariadb/crm}
    writable: true
