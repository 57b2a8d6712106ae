import gc
from typing import Any

from django.apps import AppConfig, apps
from django.contrib.admin.apps import SimpleAdminConfig
from django.core import checks
from django.db.models.signals import post_migrate, pre_migrate

from settlement.storage.bulk import remember_sqlite_dates
from settlement.storage.discovery import modules_named
from settlement.storage.search import fold_cyrillic_in_searches

# At Python's default of 700, the cycle collector keeps rescanning rows that are all still in use.
ALLOCATIONS_A_COLLECTION = 100_000


def _check_routes(**options: Any) -> list[checks.CheckMessage]:
    """Imported late, so that a command or a worker starts without loading the pages and the API."""
    from portal.kit.checks import check_routes

    return check_routes(**options)


class PortalConfig(AppConfig):
    name = "portal"
    default = True

    def ready(self) -> None:
        import portal.celery  # noqa: F401 (makes it the current Celery application)
        from portal.database import after_migrating
        from portal.operations import append_only
        from portal.operations.checks import check_append_only, check_sqlite_version, check_storage

        pre_migrate.connect(append_only.lift, sender=apps.get_app_config("accounts"))
        post_migrate.connect(append_only.protect, sender=apps.get_app_config("accounts"))
        post_migrate.connect(after_migrating, sender=apps.get_app_config("runs"))
        checks.register(_check_routes, checks.Tags.urls)
        checks.register(check_append_only, deploy=True)
        checks.register(check_sqlite_version, deploy=True)
        checks.register(check_storage, deploy=True)
        gc.set_threshold(ALLOCATIONS_A_COLLECTION)
        fold_cyrillic_in_searches()
        remember_sqlite_dates()
        modules_named("work", under=self.name)
        gc.freeze()  # what is imported by now lives as long as the process


class OperatorAdminConfig(SimpleAdminConfig):
    default = False
    default_site = "portal.kit.admin_site.OperatorSite"
