# From the top of the checkout: docker build -f deploy/container/Dockerfile -t rtrating .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY src src
RUN python -m venv /opt/rtrating \
    && /opt/rtrating/bin/pip install --no-cache-dir --constraint constraints.txt \
        ".[dnp3,iec104,modbus,grids]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin rtrating \
    && install -d -o rtrating -g rtrating /var/lib/rtrating /var/cache/rtrating
COPY --from=build /opt/rtrating /opt/rtrating
COPY deploy/container/warm.py deploy/container/probe.py /opt/rtrating/
ENV PATH=/opt/rtrating/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/rtrating \
    RTRATING_FLEET=/etc/rtrating/fleet.yaml \
    RTRATING_STATE_DIR=/var/lib/rtrating \
    RTRATING_HTTP__HOST=0.0.0.0 \
    RTRATING_HTTP__PORT=8738
USER 10001:10001
WORKDIR /var/lib/rtrating
RUN ["python", "/opt/rtrating/warm.py"]
VOLUME /var/lib/rtrating
EXPOSE 8738
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m CMD ["python", "/opt/rtrating/probe.py"]
ENTRYPOINT ["rtrating"]
CMD ["run"]
