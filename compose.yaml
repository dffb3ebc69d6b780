# pgspan in front of four empty stores, to try it out. See docs/operations.md.
# The stores ask no passwords, so none of them publishes a port.
services:
  pgspan:
    build: .
    image: pgspan
    environment:
      PGSPAN_VERIFIER: ${PGSPAN_VERIFIER:?set it to what "pgspan verifier" prints}
    volumes: ['./docker/pgspan.yaml:/etc/pgspan/pgspan.yaml:ro']
    ports: ['127.0.0.1:5433:5433', '127.0.0.1:9433:9433']
    depends_on: [elasticsearch, influxdb, postgres, mariadb]
    # Longer than limits.drainTimeoutMs.
    stop_grace_period: 30s
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9433/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
      start_period: 30s

  elasticsearch:
    image: docker.elastic.co/elasticsearch/elasticsearch:8.19.21
    environment:
      discovery.type: single-node
      xpack.security.enabled: 'false'
      ES_JAVA_OPTS: -Xms512m -Xmx512m

  influxdb:
    image: influxdb:1.8
    environment:
      INFLUXDB_DB: metrics

  postgres:
    image: postgres:15
    environment:
      POSTGRES_DB: shop
      POSTGRES_HOST_AUTH_METHOD: trust

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_DATABASE: crm
      MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: '1'
