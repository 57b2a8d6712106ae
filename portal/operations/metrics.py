"""Figures for Prometheus. All are read from the database, so every process gives the same."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db.models import Count, Min
from django.http import HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.registry import Collector
from rest_framework.request import Request

from portal.kit.access import OPERATOR
from portal.kit.endpoints import Endpoint
from registries.crypto.certificates import current_chain
from registries.deadlines import Standing, deadlines_of
from registries.delivery.models import Delivery
from settlement.market.selectors import working_calendar
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.jobs import queue
from settlement.runs.jobs.kinds import KINDS
from settlement.runs.models import Job


def _by_label(name: str, meaning: str, label: str, counts: dict[str, int]) -> Metric:
    family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    metric = family(name, meaning, labels=[label])
    for value, count in counts.items():
        metric.add_metric([str(value)], count)
    return metric


def _of_jobs() -> Iterator[Metric]:
    unfinished = Job.objects.filter(state__in=Job.UNFINISHED).values_list("state").annotate(Count("id"))
    by_state: dict[str, int] = dict.fromkeys(Job.UNFINISHED, 0)
    yield _by_label("orem_jobs", "Unfinished jobs and parts", "state", by_state | dict(unfinished))
    due_since = queue.claimable().aggregate(first=Min("due_at"))["first"]
    wait_s = (timezone.now() - due_since).total_seconds() if due_since else 0
    yield GaugeMetricFamily("orem_queue_wait_seconds", "How long the oldest due job has waited", wait_s)
    failed = Job.objects.filter(state=Job.State.FAILED, parent=None).values_list("kind").annotate(Count("id"))
    by_kind = dict.fromkeys(KINDS, 0) | dict(failed)
    yield _by_label("orem_jobs_failed_total", "Jobs that failed, were refused or were cancelled", "kind", by_kind)
    yield GaugeMetricFamily("orem_jobs_stuck", "Overdue steps that nobody could stop", queue.stuck().count())
    yield GaugeMetricFamily("orem_workers_up", "1 if a worker was lately heard from", int(queue.workers_are_alive()))


def _of_deadlines() -> Iterator[Metric]:
    today, calendar = timezone.localdate(), working_calendar()
    periods = (Period.of(today) - 1).through(Period.of(today) + 1)
    deadlines = [deadline for period in periods for deadline in deadlines_of(period, calendar)]
    counts = Counter(deadline.standing(today) for deadline in deadlines)
    by_standing = {standing.value: counts[standing] for standing in Standing}
    yield _by_label("orem_deadlines", "Deadlines of last month, this one and the next", "standing", by_standing)
    if ahead := [deadline.due for deadline in deadlines if deadline.standing(today) == Standing.OPEN]:
        yield GaugeMetricFamily("orem_next_deadline_days", "Days to the next open deadline", (min(ahead) - today).days)


def _of_documents() -> Iterator[Metric]:
    failed = Delivery.objects.filter(state=Delivery.State.FAILED).count()
    yield GaugeMetricFamily("orem_mail_failed", "Messages that were given up on", failed)
    try:
        chain = current_chain()
    except Refusal:
        seconds_left = 0.0  # a key that cannot be read signs no more than an expired one
    else:
        if not chain:
            return
        seconds_left = (chain[0].valid_until - timezone.now()).total_seconds()
    yield GaugeMetricFamily("orem_signing_certificate_left_seconds", "Time until it expires", seconds_left)


class _Figures(Collector):
    def collect(self) -> list[Metric]:
        return [*_of_jobs(), *_of_deadlines(), *_of_documents()]


class Metrics(Endpoint):
    """The queue, failures, deadlines and the signing certificate, in Prometheus's text format."""

    roles = OPERATOR
    title = _("Metrics")

    def page(self) -> HttpResponse:
        return HttpResponse(generate_latest(_Figures()), content_type=CONTENT_TYPE_PLAIN_0_0_4)

    def api(self, request: Request) -> HttpResponse:
        return self.page()

    @classmethod
    def schema(cls) -> dict[str, Any]:
        return {"responses": {(200, "text/plain"): OpenApiTypes.STR}}
