"""Prometheus metrics: this instance's requests, and the whole service's queues and job times."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from bootdiag.store.database import Row
from bootdiag.store.job_times import BUCKETS


class Metrics:
    """No label holds users' data."""

    def __init__(self) -> None:
        self._registry = own = CollectorRegistry()
        labels = "method", "route", "status"
        self._requests = Counter("bootdiag_requests", "Requests answered.", labels, registry=own)
        self._seconds = Histogram(
            "bootdiag_request_seconds", "Time to answer.", labels[:2], registry=own
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Count one request."""
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def text(self, depths: Mapping[tuple[str, str], int], times: Sequence[Row]) -> bytes:
        """Everything, in Prometheus's text format."""

        class Stored(Collector):
            def collect(self) -> Iterator[Metric]:
                yield _depths(depths)
                yield _times(times)

        stored = CollectorRegistry()
        stored.register(Stored())
        return generate_latest(self._registry) + generate_latest(stored)


def _depths(depths: Mapping[tuple[str, str], int]) -> Metric:
    gauge = GaugeMetricFamily("bootdiag_queue_depth", "Jobs in a queue.", labels=("queue", "state"))
    for labels, amount in depths.items():
        gauge.add_metric(labels, amount)
    return gauge


def _times(times: Sequence[Row]) -> Metric:
    labels = "kind", "status"
    histogram = HistogramMetricFamily("bootdiag_job_seconds", "Time to compute.", labels=labels)
    for key in sorted({(row.kind, row.status) for row in times}):
        rows = {row.up_to: row._mapping for row in times if (row.kind, row.status) == key}
        counts = itertools.accumulate(rows[b]["count"] if b in rows else 0 for b in BUCKETS)
        buckets = list(zip(map(floatToGoString, BUCKETS), counts, strict=True))
        histogram.add_metric(key, buckets, sum(row["seconds"] for row in rows.values()))
    return histogram
