from django.apps import AppConfig
from django.core.checks import register
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.translation import gettext_lazy as _


class AccountsConfig(AppConfig):
    name = "portal.accounts"
    verbose_name = _("Accounts")

    def ready(self) -> None:
        import portal.accounts.audit  # noqa: F401 (connects its receivers)
        from portal.operations import append_only, checks

        pre_migrate.connect(append_only.lift, sender=self)
        post_migrate.connect(append_only.protect, sender=self)
        register(checks.check_append_only, deploy=True)
        register(checks.check_storage, deploy=True)
