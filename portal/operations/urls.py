from django.urls import path

from portal.kit.access import PUBLIC, allow
from portal.kit.routes import Route
from portal.operations.health import health
from portal.operations.metrics import Metrics
from portal.runs.jobs import CancelJob

ROUTES = [Route("metrics/", Metrics, "metrics"), Route("jobs/<id:pk>/cancel/", CancelJob, "cancel_job")]
PAGES = [
    path("health/", allow(PUBLIC)(health), name="health"),
    path("health", allow(PUBLIC)(health), name="health_without_slash"),  # a probe takes a redirect for success
]
