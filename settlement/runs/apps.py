import gc

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class RunsConfig(AppConfig):
    name = "settlement.runs"
    verbose_name = _("Runs")

    def ready(self) -> None:
        # Runs make millions of short-lived tuples and no cycles; the default of 700 has the collector rescan them all.
        gc.set_threshold(100_000)
        autodiscover_modules("calculator")
        autodiscover_modules("work")
