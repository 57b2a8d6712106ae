from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models import Participant
from settlement.matrices.models.inputs import SECTORS, SIDES, Territory
from settlement.rules.clearing.energy import EnergyContractKey


class EnergyContract(Loaded):
    """A buyer's contract of purchase with ЦФР, or a seller's contract of commission. It names money, and moves none."""

    KINDS = {"buy": _("Contract of purchase"), "sell": _("Contract of commission")}

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name=_("participant"))
    territory = models.CharField(_("territory"), max_length=10, choices=Territory)
    sector = models.CharField(_("sector"), max_length=10, choices=SECTORS)
    side = models.CharField(_("side"), max_length=4, choices=SIDES)
    number = models.CharField(_("number"), max_length=100)
    signed_on = models.DateField(_("signed on"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["number", "id"]
        verbose_name = _("energy contract")
        verbose_name_plural = _("energy contracts")
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "territory", "sector", "side"], name="one_energy_contract_a_side"
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def kind_title(self) -> str:
        return str(self.KINDS[self.side])

    @property
    def key(self) -> EnergyContractKey:
        return EnergyContractKey(self.participant_id, self.territory, self.sector, self.side)
