# With wheels in ./wheels (see `make wheels`), the build needs no package index.
# This stage has gcc, and a failure to compile fails the build, so the image is never the slower plain Python.
FROM python:3.11 AS build
WORKDIR /src
COPY . .
RUN set -e; mkdir -p wheels; \
    if ls wheels/*.whl >/dev/null 2>&1; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/src/wheels; fi; \
    python -m venv /opt/boxsim; \
    BOXSIM_COMPILE=1 /opt/boxsim/bin/pip wheel --no-cache-dir --no-deps --wheel-dir /dist .; \
    /opt/boxsim/bin/pip install --no-cache-dir /dist/*.whl

FROM build AS tests
RUN set -e; \
    if ls wheels/*.whl >/dev/null 2>&1; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/src/wheels; fi; \
    /opt/boxsim/bin/pip install --no-cache-dir "$(echo /dist/*.whl)[test]"; \
    mkdir /suite; cp -r tests /suite/tests
ENV PATH=/opt/boxsim/bin:$PATH
WORKDIR /suite
USER 10001
CMD ["python", "-m", "pytest", "-v", "-p", "no:cacheprovider", "--confcutdir", "tests/compose", "tests/compose"]

FROM python:3.11-slim AS exchange
COPY --from=build /opt/boxsim /opt/boxsim
RUN useradd --uid 10001 --create-home boxsim && mkdir /data && chown boxsim /data
ENV PATH=/opt/boxsim/bin:$PATH
USER boxsim
VOLUME /data
# An exchange that asks for its token is up too.
HEALTHCHECK --interval=2s --timeout=5s --retries=60 CMD ["python", "-c", "import http.client, os, sys; \
api = http.client.HTTPConnection('127.0.0.1', int(os.getenv('BOXSIM_HTTP__PORT', '9880')), timeout=2); \
api.request('GET', '/api/status'); \
sys.exit(api.getresponse().status not in (200, 401))"]
ENTRYPOINT ["boxsim"]
CMD ["serve", "--data-dir", "/data"]
