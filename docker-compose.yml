# docs/operations.md says how to start this, make the first key, and scale the workers.
x-bootdiag: &bootdiag
  build: .
  image: bootdiag
  pull_policy: build
  init: true
  stop_grace_period: 30s
  environment:
    BOOTDIAG_DATABASE_URL: postgresql://bootdiag@postgres/bootdiag
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    BOOTDIAG_PUBLIC_URL: ${BOOTDIAG_PUBLIC_URL:-}
    BOOTDIAG_METRICS_TOKEN: ${BOOTDIAG_METRICS_TOKEN:-}
    BOOTDIAG_WEBHOOK_ALLOW: ${BOOTDIAG_WEBHOOK_ALLOW:-}

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    # Terse errors keep users' data out of the log.
    command: [postgres, -c, jit=off, -c, log_error_verbosity=terse, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_USER: bootdiag
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=bootdiag]
      interval: 2s
      retries: 60

  migrate:
    <<: *bootdiag
    command: [migrate]
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *bootdiag
    command: [serve, --host, 0.0.0.0, --no-worker]
    restart: unless-stopped
    ports: ["127.0.0.1:8000:8000"] # a proxy in front adds TLS
    depends_on:
      migrate: {condition: service_completed_successfully}

  worker:
    <<: *bootdiag
    command: [worker]
    restart: unless-stopped
    healthcheck: {disable: true} # the API's /readyz tells whether a worker is alive
    depends_on:
      migrate: {condition: service_completed_successfully}

volumes:
  postgres:
