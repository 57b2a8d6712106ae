from django.apps import AppConfig
from django.core.checks import Tags, register

from registries.delivery.checks import check_signing_key


class DeliveryConfig(AppConfig):
    name = "registries.delivery"

    def ready(self) -> None:
        register(check_signing_key, Tags.security, deploy=True)
