from django.db.models import QuerySet

from settlement.intake.models import Load, Upload
from settlement.runs.models import Job


def loads() -> QuerySet[Load]:
    return Load.objects.select_related("user").prefetch_related("files")


def uploads() -> QuerySet[Upload]:
    return Upload.objects.select_related("user", "job", "load").prefetch_related("files")


def not_loaded() -> QuerySet[Upload]:
    return uploads().filter(load=None)


def awaiting_confirmation() -> QuerySet[Upload]:
    return Upload.objects.filter(confirmed=False, job__state=Job.State.DONE)
