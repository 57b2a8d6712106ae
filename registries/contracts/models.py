from django.conf import settings
from django.db import models
from django.db.models import Q

from settlement.bilateral.models import Contract as BilateralContract
from settlement.capacity.models import Contract as CapacityContract
from settlement.clearing.models import EnergyContract

_ONE_CONTRACT = (
    Q(capacity__isnull=False, bilateral=None, energy=None)
    | Q(capacity=None, bilateral__isnull=False, energy=None)
    | Q(capacity=None, bilateral=None, energy__isnull=False)
)


class Scan(models.Model):
    """A signed paper of one contract. Its bytes are in the database, so they come and go with the record."""

    capacity = models.ForeignKey(CapacityContract, models.PROTECT, null=True, related_name="scans")
    bilateral = models.ForeignKey(BilateralContract, models.PROTECT, null=True, related_name="scans")
    energy = models.ForeignKey(EnergyContract, models.PROTECT, null=True, related_name="scans")
    title = models.CharField(max_length=200)
    file_name = models.CharField(max_length=255)
    size_bytes = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    attached_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    attached_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=_ONE_CONTRACT, name="a_scan_has_one_contract")]

    def __str__(self) -> str:
        return self.title or self.file_name

    @property
    def contract(self) -> CapacityContract | BilateralContract | EnergyContract:
        contract = self.capacity or self.bilateral or self.energy
        assert contract is not None
        return contract
