"""What a run stored, and the acts made from it. Parties and contracts are copied as text."""

from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.rules.bilateral.prices import KWH_PLACES
from settlement.rules.bilateral.volumes import Binding
from settlement.rules.messages import phrase
from settlement.rules.numbers import from_units
from settlement.rules.trace import Step
from settlement.runs.calculators import MARKET_TITLES
from settlement.runs.models import Dispute, Run
from settlement.storage.fields import PeriodField, ScaledField, money_field
from settlement.storage.records import AppendOnly

MARKET = "bilateral"  # also the calculator's key
MARKET_TITLES[MARKET] = phrase("Bilateral contracts")

BINDINGS = {
    Binding.LIMIT.value: _("the contract's limit"),
    Binding.SURPLUS.value: _("the station's surplus"),
    Binding.NEED.value: _("the buyer's need"),
    Binding.PACKAGE.value: _("the package's shares"),
    Binding.PRICE_CAP.value: _("a price above the cap"),
}


class Leg(models.Model):
    """One station of one contract in one month."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    contract = models.CharField(_("contract"), max_length=100)
    signed_on = models.DateField(_("signed on"))
    zone = models.CharField(_("zone"), max_length=6)
    seller = models.CharField(_("seller"), max_length=8)
    station = models.CharField(_("station"), max_length=8)
    buyer = models.CharField(_("buyer"), max_length=8)
    buyer_gtps = models.CharField(_("buyer ГТП"), max_length=320)  # parted by spaces
    priority = models.PositiveIntegerField(_("priority"))
    package = models.CharField(_("package"), max_length=40, blank=True)
    limit_kwh = models.PositiveBigIntegerField(_("limit, kWh"))
    kwh = models.PositiveBigIntegerField(_("volume, kWh"))
    binding = models.CharField(_("bound by"), max_length=10, choices=BINDINGS)
    price = money_field(_("price, RUB/MWh"))
    net_rub = money_field(_("without VAT"))
    vat_rate = ScaledField(places=11, null=True)
    vat_rub = money_field(_("VAT"), null=True)
    gross_rub = money_field(_("amount"))
    due = models.DateField(_("due"))
    hours_kwh = models.JSONField()
    stored_steps = models.JSONField()

    class Meta:
        ordering = ["contract", "station"]
        constraints = [models.UniqueConstraint(fields=["run", "contract", "station"], name="one_leg_in_a_run")]

    def __str__(self) -> str:
        return f"{self.contract} · {self.station}"

    @property
    def mwh(self) -> Decimal:
        return from_units(self.kwh, KWH_PLACES)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.stored_steps]


class Act(models.Model):
    """Where a published act stands between the parties. A correction that leaves its figures alone keeps that."""

    class State(models.TextChoices):
        WAITING = "waiting", _("awaiting the buyer")
        REFUSED = "refused", _("refused by the buyer")
        ANSWERED = "answered", _("answered by the seller")
        DISPUTED = "disputed", _("in dispute")
        ACCEPTED = "accepted", _("accepted by the buyer")

    WITH_THE_BUYER = (State.WAITING, State.ANSWERED)

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")  # the latest version that has these figures
    current = models.BooleanField(_("current"), default=True)
    period = PeriodField(_("period"))
    contract = models.CharField(_("contract"), max_length=100)
    seller = models.CharField(_("seller"), max_length=8, db_index=True)
    buyer = models.CharField(_("buyer"), max_length=8, db_index=True)
    kwh = models.PositiveBigIntegerField(_("volume, kWh"))
    gross_rub = money_field(_("amount"))
    figures_sha256 = models.CharField(max_length=64)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.WAITING)
    dispute = models.ForeignKey(Dispute, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-period", "contract", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["period", "contract"], condition=Q(current=True), name="one_current_act")
        ]

    def __str__(self) -> str:
        return f"{self.contract} · {self.period}"


class ActReply(AppendOnly):
    """An acceptance, a refusal, or the seller's answer to one."""

    act = models.ForeignKey(Act, models.PROTECT, related_name="replies")
    state = models.CharField(_("state"), max_length=10, choices=Act.State)  # that it left the act in
    text = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(_("date"), auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.act_id} {self.state}"
