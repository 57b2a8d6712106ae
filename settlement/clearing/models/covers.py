from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Gtp, Participant
from settlement.rules.clearing import debts
from settlement.storage.fields import PeriodField, money_field


class Cover(models.Model):
    """A surety or a bank guarantee for a seller's fines under one mechanism, for one ГТП or for all."""

    class Kind(models.TextChoices):
        SURETY = debts.SURETY, _("Surety agreement")
        GUARANTEE = debts.GUARANTEE, _("Bank guarantee")

    kind = models.CharField(max_length=10, choices=Kind)
    number = models.CharField(max_length=100)
    debtor = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    market = models.CharField(max_length=30)
    gtp = models.ForeignKey(Gtp, models.PROTECT, null=True, related_name="+")
    surety = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    bank = models.CharField(max_length=300, blank=True)
    amount_rub = money_field()
    additional = models.BooleanField(default=False)
    valid_from = models.DateField()
    valid_until = models.DateField(null=True)
    counted_from = models.DateField(null=True)  # when the amendment that moved the supply start took effect
    withdrawn_on = models.DateField(null=True)  # as entered wrongly
    withdrawal_reason = models.CharField(max_length=100, blank=True, db_default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["debtor", "number"], condition=Q(withdrawn_on=None), name="a_cover_stands_once"
            ),
            models.CheckConstraint(
                condition=Q(kind="surety", surety__isnull=False) | Q(kind="guarantee", surety=None) & ~Q(bank=""),
                name="a_cover_has_its_giver",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.debtor_id}"


class Call(models.Model):
    """A month's call of a cover. Under a guarantee it is also the demand on the bank.

    One that was withdrawn may be made again.
    """

    cover = models.ForeignKey(Cover, models.PROTECT, related_name="calls")
    month = PeriodField()
    day = models.DateField()
    due = models.DateField()
    fines_rub = money_field()  # unpaid and not yet covered, before the call
    cover_left_rub = money_field()  # before the call
    amount_rub = money_field()
    defaulted_on = models.DateField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(amount_rub__lte=F("cover_left_rub")), name="a_call_is_within_its_cover")
        ]

    def __str__(self) -> str:
        return f"№ {self.pk}, {self.day:%d.%m.%Y}"
