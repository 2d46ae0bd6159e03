# PostgreSQL, the API, a Dask scheduler and its workers. docs/service.md says how to run it.
# FEECDB_TOKEN and POSTGRES_PASSWORD must be set, in the environment or in a file .env.

x-feecdb: &feecdb
  build:
    context: .
    dockerfile: workers/Dockerfile
  user: feecdb
  init: true
  restart: unless-stopped

x-probe: &probe
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 20s

services:
  postgres:
    image: postgres:17
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: feecdb
      POSTGRES_DB: feecdb
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?choose a password for the index}"
    volumes:
      - index:/var/lib/postgresql/data
    healthcheck:
      <<: *probe
      test: [CMD, pg_isready, --host=localhost, --username=feecdb]

  scheduler:
    <<: *feecdb
    command: [dask, scheduler, --host, "tcp://0.0.0.0:8786", --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8787/health')"]

  worker:
    <<: *feecdb
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --memory-limit, "0",
              --no-dashboard, --dashboard-address, "127.0.0.1:8790", --preload, /app/workers/preload.py]
    environment:
      FEECDB_STORE: /store
    volumes:
      - store:/store
    deploy:
      replicas: 2
    depends_on:
      scheduler: {condition: service_healthy}
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8790/health')"]

  api:
    <<: *feecdb
    command: [feecdb, serve, --host, 0.0.0.0, --port, "8000", --scheduler, "tcp://scheduler:8786"]
    environment:
      FEECDB_STORE: /store
      FEECDB_TOKEN: "${FEECDB_TOKEN:?choose a token for builds}"
      FEECDB_INDEX: postgresql://feecdb@postgres:5432/feecdb
      # Outside the URL, a password needs no escaping.
      PGPASSWORD: "${POSTGRES_PASSWORD:?choose a password for the index}"
    volumes:
      - store:/store
    ports:
      - "${FEECDB_PUBLISH:-127.0.0.1:8000}:8000"
    depends_on:
      postgres: {condition: service_healthy}
      scheduler: {condition: service_healthy}
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/v1/health')"]

volumes:
  index:
  store:
