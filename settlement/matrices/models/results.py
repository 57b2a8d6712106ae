"""What a run stored. Parties are copied as text, so no later edit of the register reaches a result."""

from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.matrices.models.inputs import SECTORS, SIDES, Territory
from settlement.runs.models import Run
from settlement.storage.fields import money_field


class Matrix(models.Model):
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    territory = models.CharField(_("territory"), max_length=10, choices=Territory)
    sector = models.CharField(_("sector"), max_length=10, choices=SECTORS)  # day-ahead stands for balancing too
    due = models.DateField(_("due"))
    # How far the worst cell is from the proportional fit.
    stray_kwh = models.PositiveBigIntegerField()
    stray_rub = money_field()
    cells_sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "territory", "sector"], name="one_matrix_of_a_sector")]

    def __str__(self) -> str:
        return f"{self.territory} {self.sector}"


class Margin(models.Model):
    """A row's or a column's totals: the position as loaded, as owed, and as attached."""

    matrix = models.ForeignKey(Matrix, models.CASCADE, related_name="margins")
    participant = models.CharField(_("participant"), max_length=8)
    sector = models.CharField(_("sector"), max_length=10, choices=SECTORS)
    side = models.CharField(_("side"), max_length=4, choices=SIDES)
    loaded_volume_kwh = models.PositiveBigIntegerField()
    loaded_cost_rub = money_field()
    volume_kwh = models.PositiveBigIntegerField()
    cost_rub = money_field()
    difference_rub = money_field(signed=True)  # D: its cells' costs less `cost_rub`
    capacity_cost_rub = money_field(null=True)

    class Meta:
        indexes = [models.Index(fields=["participant", "matrix"])]

    def __str__(self) -> str:
        return f"{self.participant} {self.sector} {self.side}"


class Cell(models.Model):
    """A seller and a buyer. There are hundreds of thousands in a matrix: write and read them in bulk.

    A pair that had advances and is not attached in the month is kept too, with no volume and no cost.
    """

    matrix = models.ForeignKey(Matrix, models.CASCADE, related_name="cells", db_index=False, db_constraint=False)
    seller = models.CharField(_("seller"), max_length=8)
    seller_sector = models.CharField(max_length=10, choices=SECTORS)
    buyer = models.CharField(_("buyer"), max_length=8)
    buyer_sector = models.CharField(max_length=10, choices=SECTORS)
    volume_kwh = models.PositiveBigIntegerField()
    cost_rub = money_field()
    advances_rub = money_field(null=True)  # empty in an advance's own matrix

    class Meta:
        indexes = [models.Index(fields=["matrix", "seller"]), models.Index(fields=["matrix", "buyer"])]

    def __str__(self) -> str:
        return f"{self.seller} → {self.buyer}"

    @property
    def payable_rub(self) -> Decimal:
        """Below zero, the seller returns it."""
        return self.cost_rub - (self.advances_rub or 0)
