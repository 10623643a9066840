# docs/operating.md explains the variables. Put yours in .env, beside this file.
name: fairplace

x-fairplace: &fairplace
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://fairplace@postgres/fairplace
    PGPASSWORD: &database-password ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REDIS_URL: redis://redis:6379/0
    FAIRPLACE_URL: ${FAIRPLACE_URL:-}
    FAIRPLACE_PROXY_COUNT: ${FAIRPLACE_PROXY_COUNT:-}
    FAIRPLACE_LANGUAGE: ${FAIRPLACE_LANGUAGE:-}
    FAIRPLACE_CV_MAX_MB: ${FAIRPLACE_CV_MAX_MB:-}
    FAIRPLACE_WORKER_SILENCE: ${FAIRPLACE_WORKER_SILENCE:-}
    FAIRPLACE_LOG_LEVEL: ${FAIRPLACE_LOG_LEVEL:-}
    FAIRPLACE_DEBUG: ${FAIRPLACE_DEBUG:-}
    WEB_CONCURRENCY: ${WEB_CONCURRENCY:-}
    SECRET_KEY: ${SECRET_KEY:-}
    EMAIL_URL: ${EMAIL_URL:-}
    EMAIL_FROM: ${EMAIL_FROM:-}
    EMAIL_HELO_NAME: ${EMAIL_HELO_NAME:-}
    EMAIL_OAUTH_TOKEN_URL: ${EMAIL_OAUTH_TOKEN_URL:-}
    EMAIL_OAUTH_CLIENT_ID: ${EMAIL_OAUTH_CLIENT_ID:-}
    EMAIL_OAUTH_CLIENT_SECRET: ${EMAIL_OAUTH_CLIENT_SECRET:-}
    EMAIL_OAUTH_REFRESH_TOKEN: ${EMAIL_OAUTH_REFRESH_TOKEN:-}
    EMAIL_OAUTH_SCOPE: ${EMAIL_OAUTH_SCOPE:-}
    OIDC_ISSUER: ${OIDC_ISSUER:-}
    OIDC_CLIENT_ID: ${OIDC_CLIENT_ID:-}
    OIDC_CLIENT_SECRET: ${OIDC_CLIENT_SECRET:-}
    OIDC_NAME: ${OIDC_NAME:-}
    OIDC_REQUIRED: ${OIDC_REQUIRED:-}
  volumes:
    - data:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  migrate:
    <<: *fairplace
    command: [fairplace, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *fairplace
    command: [fairplace, web, --host, 0.0.0.0]
    ports:
      # Loopback only: the HTTPS proxy in front is what the world reaches.
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *health
      test: [CMD, fairplace, health, web]

  worker:
    <<: *fairplace
    command: [fairplace, worker, solve]
    # When the CPU is short, pages come before a search.
    cpu_shares: 128
    healthcheck:
      <<: *health
      test: [CMD, fairplace, health, solve]

  mailer:
    <<: *fairplace
    command: [fairplace, worker, mail]
    stop_grace_period: 30s
    healthcheck:
      <<: *health
      test: [CMD, fairplace, health, mail]

  scheduler:
    <<: *fairplace
    command: [fairplace, scheduler]
    healthcheck:
      <<: *health
      test: [CMD, fairplace, health, scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: fairplace
      POSTGRES_PASSWORD: *database-password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that first initialises the volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fairplace]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    restart: unless-stopped
    # Runs and mails are rows in the database, so Redis has nothing to keep.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  postgres:
