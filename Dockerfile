FROM python:3.13-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY alembic alembic
COPY service service
RUN python -m venv /opt/bootdiag && /opt/bootdiag/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.13-slim
RUN useradd --uid 10001 --create-home bootdiag && install -d -o bootdiag /data
COPY --from=build /opt/bootdiag /opt/bootdiag
ENV PATH=/opt/bootdiag/bin:$PATH BOOTDIAG_DATA_DIR=/data
USER 10001
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["bootdiag"]
CMD ["serve", "--host", "0.0.0.0"]
