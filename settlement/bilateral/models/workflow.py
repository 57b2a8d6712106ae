from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.rules.bilateral.conditions import Conditions
from settlement.storage.fields import PeriodField


class Application(models.Model):
    """What one party asks for and the other confirms. The operator then registers it, unless it is a price notice."""

    class Kind(models.TextChoices):
        CONTRACT = "contract", _("new contract")
        CHANGE = "change", _("change of a contract")
        PRICE_NOTICE = "price_notice", _("price notice")

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("awaiting the other party")
        CONFIRMED = "confirmed", _("awaiting the operator")
        REGISTERED = "registered", _("entered in the register")
        REFUSED = "refused", _("refused by the operator")
        DECLINED = "declined", _("declined by the other party")
        WITHDRAWN = "withdrawn", _("withdrawn by the applicant")

    OPEN = (State.SUBMITTED, State.CONFIRMED)

    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.SUBMITTED)
    number = models.CharField(_("contract"), max_length=100)
    package = models.CharField(_("package"), max_length=40, blank=True)
    seller = models.CharField(_("seller"), max_length=8, db_index=True)
    buyer = models.CharField(_("buyer"), max_length=8, db_index=True)
    applicant = models.CharField(_("applicant"), max_length=8)
    since = PeriodField(_("takes effect from"))
    due = models.DateField(_("confirm by"))
    content = models.JSONField()  # all the conditions; for a notice, prices by station
    based_on = models.ForeignKey("ContractVersion", models.PROTECT, null=True, related_name="+")
    reason = models.TextField(_("reason"), blank=True)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(_("submitted at"), auto_now_add=True)
    confirmed_at = models.DateTimeField(_("confirmed at"), null=True)
    closed_at = models.DateTimeField(_("closed at"), null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state__in=["refused", "declined"], reason=""), name="a_refused_application_has_a_reason"
            ),
            models.CheckConstraint(
                condition=~Q(state__in=["confirmed", "registered"], confirmed_at=None),
                name="an_application_is_confirmed_first",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.get_kind_display()}"

    @property
    def other_party(self) -> str:
        return self.buyer if self.applicant == self.seller else self.seller

    @property
    def conditions(self) -> Conditions:
        return Conditions.from_json(self.content)

    @property
    def notified_prices(self) -> dict[str, Decimal]:
        return {station: Decimal(price) for station, price in sorted(self.content.items())}
