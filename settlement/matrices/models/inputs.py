from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import Participant, Zone
from settlement.matrices import markets
from settlement.rules.matrices.positions import FAR_EAST, PRICE_ZONES
from settlement.storage.fields import PeriodField, ScaledField, money_field


class Territory(models.TextChoices):
    MAIN = PRICE_ZONES, _("Price zones")
    EAST = FAR_EAST, _("Far East")
    NON_PRICE_1 = Zone.NON_PRICE_1.value, Zone.NON_PRICE_1.label
    NON_PRICE_2 = Zone.NON_PRICE_2.value, Zone.NON_PRICE_2.label
    NON_PRICE_3 = Zone.NON_PRICE_3.value, Zone.NON_PRICE_3.label
    NON_PRICE_4 = Zone.NON_PRICE_4.value, Zone.NON_PRICE_4.label
    NON_PRICE_5 = Zone.NON_PRICE_5.value, Zone.NON_PRICE_5.label


SECTORS = {sector: _(title) for sector, title in markets.TITLES.items()}
SIDES = {"sell": _("sale"), "buy": _("purchase")}


class Position(Loaded):
    """What a participant sold or bought in one sector. The auctions that give it are outside the portal."""

    class Stage(models.TextChoices):
        ADVANCE_1 = markets.ADVANCE_1, _("First advance")
        ADVANCE_2 = markets.ADVANCE_2, _("Second advance")
        FINAL = markets.FINAL, _("The month")

    period = PeriodField(_("period"))
    stage = models.CharField(_("stage"), max_length=10, choices=Stage)
    territory = models.CharField(_("territory"), max_length=10, choices=Territory)
    sector = models.CharField(_("sector"), max_length=10, choices=SECTORS)
    side = models.CharField(_("side"), max_length=4, choices=SIDES)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    volume_kwh = ScaledField(_("volume, kWh"), places=0)
    cost_rub = money_field(_("cost with VAT"))
    capacity_cost_rub = money_field(_("cost of capacity"), null=True, blank=True)
    capacity_mw = ScaledField(_("capacity, MW"), places=3, null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-period", "stage", "territory", "sector", "side", "participant_id"]
        verbose_name = _("energy position")
        verbose_name_plural = _("energy positions")
        constraints = [
            models.UniqueConstraint(
                fields=["period", "stage", "territory", "sector", "side", "participant"], name="one_position_a_side"
            )
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.stage} {self.key}"

    @property
    def key(self) -> str:
        return f"{self.territory} {self.sector} {self.side} {self.participant_id}"


class Reorganisation(Loaded):
    """From the first month that starts on or after `completed_on`, the participant's positions are its successor's."""

    participant = models.OneToOneField(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    successor = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("successor"))
    completed_on = models.DateField(_("completed on"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-completed_on", "participant_id"]
        verbose_name = _("reorganisation")
        verbose_name_plural = _("reorganisations")

    def __str__(self) -> str:
        return f"{self.participant_id} → {self.successor_id}"
