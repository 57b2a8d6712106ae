from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CapacityConfig(AppConfig):
    name = "settlement.capacity"
    verbose_name = _("Capacity contracts")

    def ready(self) -> None:
        import_module("settlement.capacity.closed_numbers")  # it listens for months that close
