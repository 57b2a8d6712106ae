# Not tested: the project's checks have no Docker engine. It mirrors the systemd units.
# Put OREM_URL, POSTGRES_PASSWORD and any other setting in deploy/.env, each value in single quotes, and any keys in
# deploy/keys, which the services see as /etc/orem. Then: docker compose -f deploy/compose.yaml up
x-orem: &orem
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  env_file: .env
  environment:
    OREM_HOME: /var/lib/orem
    OREM_URL: ${OREM_URL:?}
    OREM_PROXY: "*"  # the port is published on loopback alone, for the host's TLS proxy
    DATABASE_URL: postgres://orem@postgres/orem
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
    CELERY_BROKER_URL: redis://redis:6379/0
  volumes: ["home:/var/lib/orem", "./keys:/etc/orem:ro"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  migrate:
    <<: *orem
    command: orem migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *orem
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *orem
    command: celery -A portal.celery worker --loglevel INFO
    stop_grace_period: 5m
  beat:
    <<: *orem
    command: celery -A portal.celery beat --loglevel INFO
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment: {POSTGRES_USER: orem, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?}"}
    healthcheck: {test: pg_isready -U orem -h 127.0.0.1, interval: 5s}
    volumes: ["database:/var/lib/postgresql/data"]
  redis:
    image: redis:7
    restart: unless-stopped
    command: redis-server --save ""

volumes:
  home:
  database:
