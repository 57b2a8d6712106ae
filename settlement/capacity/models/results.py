"""What a run stored. Parties and contracts are copied as text, so no later edit of the register reaches a result."""

from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.capacity.models.choices import kind_choices, mechanism_choices
from settlement.rules.capacity.supply import supply_key
from settlement.rules.trace import Step
from settlement.runs.models import Run
from settlement.storage.fields import PeriodField, ScaledField, money_field


class SupplyResult(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    mechanism = models.CharField(_("mechanism"), max_length=30, choices=mechanism_choices)
    gtp = models.CharField(_("generation ГТП"), max_length=8)
    seller = models.CharField(_("seller"), max_length=8)
    stored_steps = models.JSONField()

    class Meta:
        abstract = True

    @property
    def supply_key(self) -> str:
        return supply_key(self.gtp, self.mechanism)

    @property
    def steps(self) -> list[Step]:
        return [Step.from_json(step) for step in self.stored_steps]


class SupplyPrice(SupplyResult):
    period = PeriodField(_("month of the price"))
    price = ScaledField(_("price, RUB/MW"), places=7)
    # Differs from `price` where an official price was loaded in place of ours.
    calculated_price = ScaledField(_("our price, RUB/MW"), places=7, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "gtp", "mechanism"], name="one_price_in_a_run")]

    def __str__(self) -> str:
        return f"{self.period} {self.supply_key}"


class Charge(SupplyResult):
    """One kind of amount of one supply, with the sums of its lines."""

    kind = models.CharField(_("kind"), max_length=20, choices=kind_choices)
    due = models.DateField(_("due"))
    pool = models.CharField(max_length=60)
    mw = ScaledField(_("volume, MW"), places=11, null=True)
    price = ScaledField(_("price, RUB/MW"), places=7)
    vat_rate = ScaledField(places=11, null=True)
    net_rub = money_field(_("without VAT"))
    vat_rub = money_field(_("VAT"), null=True)

    class Meta:
        # A supply has two finals if its advances went to another seller, who returns them.
        constraints = [
            models.UniqueConstraint(fields=["run", "gtp", "mechanism", "kind", "seller"], name="one_charge_of_a_seller")
        ]

    def __str__(self) -> str:
        return f"{self.supply_key} {self.kind}"


class Line(models.Model):
    """One generation ГТП and one buyer ГТП. There are hundreds of thousands a month: write and read them in bulk."""

    # Both keys are copied from the charge in the same transaction; checking each row would double the cost of storing.
    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False, db_constraint=False)
    charge = models.ForeignKey(Charge, models.CASCADE, related_name="lines", db_constraint=False)
    contract = models.CharField(_("contract"), max_length=100)
    signed_on = models.DateField(_("signed on"))
    buyer = models.CharField(_("buyer"), max_length=8)
    buyer_gtp = models.CharField(_("buyer ГТП"), max_length=8)
    volume_mw = ScaledField(_("volume, MW"), places=11, null=True)
    contract_mw = ScaledField(_("contract volume, MW"), places=11, null=True)
    attested_mw = ScaledField(_("attested volume, MW"), places=11, null=True)
    net_rub = money_field(_("without VAT"))
    vat_rub = money_field(_("VAT"), null=True)

    class Meta:
        indexes = [models.Index(fields=["run", "buyer"])]

    def __str__(self) -> str:
        return f"{self.contract} {self.buyer_gtp}"

    @property
    def gross_rub(self) -> Decimal:
        return self.net_rub + (self.vat_rub or 0)


class OwnSupply(models.Model):
    """A seller's own consumption: it has a share and a value, but no contract and no bill."""

    charge = models.ForeignKey(Charge, models.CASCADE, related_name="own_supplies")
    buyer_gtp = models.CharField(max_length=8)
    volume_mw = ScaledField(places=11, null=True)
    net_rub = money_field()

    def __str__(self) -> str:
        return f"{self.charge_id} {self.buyer_gtp}"


class TrueUp(models.Model):
    """A contract's final amount against its published advances. `charge` is the final one."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_index=False, db_constraint=False)
    charge = models.ForeignKey(Charge, models.CASCADE, related_name="true_ups", db_constraint=False)
    contract = models.CharField(_("contract"), max_length=100)
    signed_on = models.DateField(_("signed on"))
    buyer = models.CharField(_("buyer"), max_length=8)
    final_gross_rub = money_field(_("final amount"))
    final_vat_rub = money_field(null=True)
    advance_gross_rub = money_field(_("advances"))
    advance_vat_rub = money_field()
    gross_rub = money_field(_("true-up"), signed=True)
    vat_rub = money_field(_("VAT"), signed=True)

    class Meta:
        indexes = [models.Index(fields=["run", "buyer"])]

    def __str__(self) -> str:
        return self.contract
