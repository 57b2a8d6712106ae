from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class RunsConfig(AppConfig):
    name = "settlement.runs"
    verbose_name = _("Runs")

    def ready(self) -> None:
        autodiscover_modules("calculator")
        autodiscover_modules("work")
