from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.clearing.models.ledger import Operation
from settlement.storage.fields import money_field
from settlement.storage.text import read_messages, translated


class StatementLine(models.Model):
    """A document of a bank statement, or a part that ЦФР split off one. Further statements do not repeat it."""

    class State(models.TextChoices):
        WAITING = "waiting", _("waits for a person")
        MATCHED = "paid", _("matched")
        DISMISSED = "dismissed", _("set aside")

    fingerprint = models.CharField(max_length=64, unique=True)
    source = models.TextField()  # the file and the line
    number = models.CharField(max_length=100)
    day = models.DateField()
    dated = models.DateField(null=True)  # the order's own date; `day` is when the bank carried it out
    amount_rub = money_field()
    payer_name = models.TextField()
    payee_name = models.TextField()
    purpose = models.TextField()
    payer = models.CharField(max_length=8, blank=True)  # the codes, where the register knows the party
    payee = models.CharField(max_length=8, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    stored_causes = models.JSONField(default=list)
    operation = models.OneToOneField(Operation, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"№ {self.number}, {self.day:%d.%m.%Y}: {self.payer_name} → {self.payee_name}, {self.amount_rub}"

    @property
    def cause(self) -> str:
        """Why it waits, or why it was set aside."""
        return " ".join(map(translated, read_messages(self.stored_causes)))
