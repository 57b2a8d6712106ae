"""The Celery application: `celery -A portal.celery worker`, and `beat`."""

import os

from celery import Celery
from celery.signals import worker_init

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("orem")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["settlement.runs"])
app.set_default()


@worker_init.connect
def _before_forking(**_signal: object) -> None:
    from registries.writers import pdf  # not before Django is set up

    pdf.preload()
