from settlement.runs.models import Job
from tests.demo.access import ANYONE, Row

ROWS = [
    Row("operations:health", ANYONE, status=503),  # no worker runs beside these tests
    Row("operations:health_without_slash", ANYONE, status=503),
    Row("operations:metrics", "operator"),
    Row("operations:cancel_job", "operator", lambda demo: [Job.objects.filter(parent=None).first().pk]),
]
