from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from registries.models import Publication
from settlement.market.models import Participant
from settlement.runs.models import Dispute, Run
from settlement.storage.fields import PeriodField, ScaledField, money_field
from settlement.storage.records import AppendOnly


class PaperSettings(models.Model):
    """A company's own signer and numbering. While it names no signer, the register's serves."""

    company = models.OneToOneField(Participant, models.CASCADE, primary_key=True, related_name="+")
    signer_name = models.CharField(_("signer's full name"), max_length=200, blank=True)
    signer_position = models.CharField(_("signer's position"), max_length=200, blank=True)
    number_prefix = models.CharField(_("start of each number"), max_length=20, blank=True, default="ОРЭМ-")
    next_number = models.PositiveIntegerField(_("next number"), default=1)

    def __str__(self) -> str:
        return self.company_id


class Invoice(models.Model):
    """The number that a draft got, with its latest figures. What it says is in its `revisions`."""

    period = PeriodField()
    subject = models.CharField(max_length=200)  # the contract, and an advance's payment or a correction's version
    seller = models.CharField(max_length=8)
    buyer = models.CharField(max_length=8)
    contract = models.CharField(max_length=100)
    number = models.CharField(max_length=40)
    day = models.DateField()
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")  # none for an advance
    corrects = models.ForeignKey("self", models.CASCADE, null=True, related_name="+")  # a corrective invoice's УПД
    vat_rate = ScaledField(places=11, null=True)
    vat_rub = money_field(null=True)
    gross_rub = money_field()
    drafted_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["seller", "period"]), models.Index(fields=["buyer", "period"])]
        constraints = [models.UniqueConstraint(fields=["period", "subject"], name="one_invoice_for_a_subject")]

    def __str__(self) -> str:
        return f"№ {self.number}, {self.day:%d.%m.%Y}"


class InvoiceRevision(models.Model):
    """An invoice as it was first drafted (number 0), or an исправление of it. It may have been sent, so it stays."""

    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="revisions", db_index=False)
    number = models.PositiveSmallIntegerField()
    drafted_at = models.DateTimeField()
    file_key = models.CharField(max_length=400)  # from which the GUID in its file's name follows
    stored_content = models.JSONField(encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["invoice_id", "number"]
        constraints = [models.UniqueConstraint(fields=["invoice", "number"], name="an_invoice_is_revised_in_turn")]

    def __str__(self) -> str:
        return f"{self.invoice_id}/{self.number}"


class Pack(models.Model):
    """The latest zip of a company's month."""

    company = models.CharField(max_length=8)
    period = PeriodField()
    printed = models.BooleanField()
    stored_as = models.CharField(max_length=200)
    file_count = models.PositiveIntegerField()
    stored_problems = models.JSONField(default=list)
    last_operation = models.PositiveBigIntegerField()  # of the ledger that it was made from
    made_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["company", "period"], name="one_pack_of_a_month")]

    def __str__(self) -> str:
        return f"{self.company}_PAPERS_{self.period.compact}.zip"


class SentAct(models.Model):
    """A reconciliation act that one party has sent to the other, and where it stands between them."""

    class State(models.TextChoices):
        WAITING = "waiting", _("awaiting the counterparty")
        REFUSED = "refused", _("refused by the counterparty")
        ANSWERED = "answered", _("answered by the sender")
        DISPUTED = "disputed", _("in dispute")
        ACCEPTED = "accepted", _("accepted by the counterparty")
        WITHDRAWN = "withdrawn", _("withdrawn by the sender")

    WITH_THE_COUNTERPARTY = (State.WAITING, State.ANSWERED)

    sender = models.CharField(max_length=8, db_index=True)
    counterparty = models.CharField(max_length=8, db_index=True)
    since = models.DateField()
    until = models.DateField()
    publication = models.OneToOneField(Publication, models.PROTECT, related_name="+")
    current = models.BooleanField(default=True)
    closing_rub = money_field(signed=True)  # above zero, the sender is owed
    figures_sha256 = models.CharField(max_length=64)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    dispute = models.ForeignKey(Dispute, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["sender", "counterparty", "since", "until"],
                condition=Q(current=True),
                name="one_current_sent_act",
            )
        ]

    def __str__(self) -> str:
        return f"{self.sender} – {self.counterparty}, {self.since:%d.%m.%Y} – {self.until:%d.%m.%Y}"


class SentActReply(AppendOnly):
    """An acceptance, a refusal, the sender's answer to one, or a withdrawal."""

    act = models.ForeignKey(SentAct, models.PROTECT, related_name="replies")
    state = models.CharField(max_length=10, choices=SentAct.State)  # that it left the act in
    text = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.act_id} {self.state}"
