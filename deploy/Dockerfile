# Build from the repository's root:  docker build -f deploy/Dockerfile -t redistrict:0.3.0 .
# BASE needs glibc, a shell, and Python 3.11 or later with its venv module.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS base
# Kernels are compiled for any processor of the architecture. Otherwise Numba keys its cache by
# the builder's model, and compiles afresh on every other.
ENV PATH=/opt/redistrict/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

FROM base AS build
# Extras and strategy plugins go here, as in ".[geo] my-strategy==1.0".
ARG PACKAGES=.
WORKDIR /source
COPY . .
# hadolint ignore=SC2086,DL3013
RUN python3 -m venv /opt/redistrict \
    && /opt/redistrict/bin/pip install --no-cache-dir --constraint constraints.txt ${PACKAGES}
WORKDIR /
RUN NUMBA_CACHE_DIR=/opt/redistrict/kernels python -m redistrict._engine.warm \
    && install -m 755 /source/deploy/image/* /opt/redistrict/bin/ \
    && chmod -R a+rX /opt/redistrict

FROM base
COPY --from=build /opt/redistrict /opt/redistrict
# The default database is in this folder. Mount a volume there to keep it.
RUN install -d -m 700 -o 10001 -g 10001 /var/lib/redistrict
ENV REDISTRICT_HOST=0.0.0.0 \
    XDG_STATE_HOME=/var/lib
USER 10001:10001
WORKDIR /data
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["healthcheck"]
ENTRYPOINT ["entrypoint"]
CMD ["serve"]
