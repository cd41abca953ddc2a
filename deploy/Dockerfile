# One image for every service and feed. Build it from the project's root:
#   docker build -f deploy/Dockerfile -t hyrisk .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/hyrisk
COPY pyproject.toml requirements.lock README.md ./
COPY shared shared
COPY services services
# As constraints, the lock file pins each version and brings in none of the test tools.
RUN /opt/hyrisk/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home hyrisk
COPY --from=build /opt/hyrisk /opt/hyrisk
ENV PATH=/opt/hyrisk/bin:$PATH \
    NUMBA_CACHE_DIR=/home/hyrisk/.cache/numba \
    HYRISK_HEARTBEAT_FILE=/tmp/heartbeat
USER 10001:10001
WORKDIR /home/hyrisk
EXPOSE 8581
# A service touches the file every 2 s, while it consumes its streams.
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["sh", "-c", "find \"$HYRISK_HEARTBEAT_FILE\" -newermt '-30 seconds' | grep -q ."]
ENTRYPOINT ["hyrisk"]
CMD ["--help"]
