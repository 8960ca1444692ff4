# docs/operations.md says how to start this, make the first key, and scale the workers.
x-bootdiag: &bootdiag
  image: bootdiag
  pull_policy: never # it is built here, by `migrate` alone
  init: true
  stop_grace_period: 30s
  environment:
    BOOTDIAG_DATABASE_URL: ${BOOTDIAG_DATABASE_URL:-postgresql://bootdiag@postgres/bootdiag}
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    # Each of these comes from .env, if it is set there.
    BOOTDIAG_CORS_ORIGINS:
    BOOTDIAG_JOB_SECONDS:
    BOOTDIAG_LINK_DAYS:
    BOOTDIAG_LONG_PROCESSES:
    BOOTDIAG_MAX_BODY_BYTES:
    BOOTDIAG_MAX_COST:
    BOOTDIAG_MAX_OBJECTS:
    BOOTDIAG_MAX_QUEUED:
    BOOTDIAG_MAX_REPLICATES:
    BOOTDIAG_MAX_REQUESTS_PER_SECOND:
    BOOTDIAG_MAX_VALUES:
    BOOTDIAG_MEMORY_MB:
    BOOTDIAG_METRICS_TOKEN:
    BOOTDIAG_PUBLIC_URL:
    BOOTDIAG_QUICK_PROCESSES:
    BOOTDIAG_READ_SECONDS:
    BOOTDIAG_READER_PROCESSES:
    BOOTDIAG_WEBHOOK_ALLOW:
    BOOTDIAG_WEBHOOK_RETRY_SECONDS:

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
    build: .
    pull_policy: build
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
