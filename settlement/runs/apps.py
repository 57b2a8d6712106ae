from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.storage.discovery import modules_named


class RunsConfig(AppConfig):
    name = "settlement.runs"
    verbose_name = _("Runs")

    def ready(self) -> None:
        modules_named("calculator")
        modules_named("omissions")
        modules_named("work")
