"""What ЦФР and the Council decide about clearing."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.market import identifiers
from settlement.market.models import Participant
from settlement.storage.records import AppendOnly


class RankChange(AppendOnly):
    """ЦФР's rank from a date. Of two for one date, the later one holds."""

    market = models.CharField(max_length=30)
    nature = models.CharField(max_length=12)
    valid_from = models.DateField()
    rank = models.PositiveSmallIntegerField()
    reason = models.CharField(max_length=300)

    def __str__(self) -> str:
        return f"{self.market} {self.nature} {self.valid_from}: {self.rank}"


class Arrangement(models.Model):
    """An exception for one participant, from `since` through `until`."""

    class Kind(models.TextChoices):
        OUTSIDE_BANK = "outside_bank", _("Settles outside the bank")
        STOPPED = "stopped", _("ЦФР has stopped settling its fines")
        LETTER_OF_CREDIT = "letter_of_credit", _("Its fines are under a letter of credit, not fully drawn")
        UNMONITORED = "unmonitored", _("Left out of debt monitoring")
        NO_FEES = "no_fees", _("No late fees run on its debts")

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    market = models.CharField(max_length=30, blank=True)  # of a letter of credit
    gtp = models.CharField(max_length=8, blank=True, db_default="")  # of a letter of credit; blank for all
    since = models.DateField()
    until = models.DateField(null=True)
    basis = models.CharField(max_length=300)

    def __str__(self) -> str:
        return f"{self.participant_id}: {self.get_kind_display()}"


class CentreDetails(AppendOnly):
    """ЦФР's own name and account, for payment orders and statements. The newest record holds."""

    name = models.CharField(_("name"), max_length=300)
    inn = models.CharField("ИНН", max_length=12, validators=[identifiers.validate_inn])
    kpp = models.CharField("КПП", max_length=9, validators=[identifiers.validate_kpp])
    bank = models.CharField(_("bank"), max_length=300)
    bik = models.CharField("БИК", max_length=9, validators=[identifiers.validate_bik])
    account = models.CharField(_("account"), max_length=20, validators=[identifiers.validate_account])
    correspondent_account = models.CharField(
        _("correspondent account"), max_length=20, validators=[identifiers.validate_account]
    )
    bank_city = models.CharField(_("bank's city"), max_length=100, blank=True)
    ogrn = models.CharField("ОГРН", max_length=15, blank=True, validators=[identifiers.validate_ogrn])
    edo_id = models.CharField(_("ЭДО id"), max_length=46, blank=True, validators=[identifiers.validate_edo_id])
    email = models.EmailField(_("e-mail"), blank=True)

    def __str__(self) -> str:
        return f"{self.name} {self.account}"
