# One image for the API, the Dask scheduler and the workers, so that their versions agree.
# Build it from the top of the checkout: docker build -f workers/Dockerfile .
FROM python:3.11 AS build
COPY pyproject.toml setup.py README.md LICENSE /source/
COPY feecdb /source/feecdb
COPY migrations /source/migrations
COPY native /source/native
RUN pip wheel --no-deps --wheel-dir /wheel /source

# The compiler stays behind.
FROM python:3.11-slim
COPY --from=build /wheel /wheel
RUN pip install --no-cache-dir "$(echo /wheel/*.whl)[service,postgres,cluster]"
COPY workers/preload.py /app/workers/preload.py

# A new named volume takes its owner from this folder.
RUN useradd --create-home --uid 10001 feecdb && install -d -o feecdb /store
USER feecdb
WORKDIR /home/feecdb
ENV FEECDB_STORE=/store
CMD ["feecdb", "serve", "--host", "0.0.0.0"]
