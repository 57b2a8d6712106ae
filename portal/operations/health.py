import logging
from collections.abc import Callable

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from portal.celery import app
from settlement.runs.jobs import queue

logger = logging.getLogger(__name__)

BROKER_TIMEOUT_S = 2


def _database_answers() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        return cursor.fetchone() == (1,)


def _broker_answers() -> bool:
    timeouts = {"socket_timeout": BROKER_TIMEOUT_S, "socket_connect_timeout": BROKER_TIMEOUT_S}
    with app.connection_for_write(settings.CELERY_BROKER_URL, transport_options=timeouts) as broker:
        return broker.ensure_connection(max_retries=0).connected


def _workers_work() -> bool:
    return queue.workers_are_alive() and not queue.stuck().exists()


def _state(check: Callable[[], bool]) -> str:
    try:
        return "ok" if check() else "down"
    except Exception as error:
        logger.warning("The health check %s failed: %s", check.__name__, error)
        return "down"


@require_safe
def health(request: HttpRequest) -> JsonResponse:
    parts = {
        "database": _state(_database_answers),
        "broker": _state(_broker_answers) if settings.CELERY_BROKER_URL else "not used",
        "workers": _state(_workers_work),
    }
    healthy = "down" not in parts.values()
    return JsonResponse({"status": "ok" if healthy else "down", **parts}, status=200 if healthy else 503)
