# One image for the API, the Dask scheduler and the workers, so that their versions agree.
# Build it from the top of the checkout: docker build -f workers/Dockerfile .
FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE /source/
COPY feecdb /source/feecdb
COPY migrations /source/migrations
RUN pip install --no-cache-dir "/source[service,postgres,cluster]" && rm -r /source
COPY workers/preload.py /app/workers/preload.py

# A new named volume takes its owner from this folder.
RUN useradd --create-home --uid 10001 feecdb && install -d -o feecdb /store
USER feecdb
WORKDIR /home/feecdb
ENV FEECDB_STORE=/store
CMD ["feecdb", "serve", "--host", "0.0.0.0"]
