from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from registries.forms import FORMS
from settlement.runs.models import Run
from settlement.storage.fields import PeriodField
from settlement.storage.records import AppendOnly
from settlement.storage.text import translated


class Publication(models.Model):
    """Documents issued together. A later version of the same `series` replaces them all."""

    series = models.CharField(max_length=100)
    version = models.PositiveIntegerField(_("version"))
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="publication")
    current = models.BooleanField(_("current"), default=True)
    published_at = models.DateTimeField(_("published at"), auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["series", "version"], name="a_series_version_is_issued_once"),
            models.UniqueConstraint(fields=["series"], condition=Q(current=True), name="one_current_publication"),
        ]

    def __str__(self) -> str:
        return f"{self.series} v{self.version}"


class Document(AppendOnly):
    """A file, signed if its form is. Ids rise in the order of commits, so an id is also a feed's cursor."""

    publication = models.ForeignKey(Publication, models.PROTECT, related_name="documents")
    recipient = models.CharField(_("recipient"), max_length=8)
    form = models.CharField(_("form"), max_length=80)
    period = PeriodField(_("period"))
    payment = models.PositiveSmallIntegerField(_("payment"), null=True)
    reference = models.CharField(max_length=60, blank=True)
    file_name = models.CharField(_("file"), max_length=200, unique=True)
    size_bytes = models.PositiveBigIntegerField(_("size"))
    sha256 = models.CharField(max_length=64, db_index=True)
    signature = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["recipient", "period"]), models.Index(fields=["period"])]

    def __str__(self) -> str:
        return self.file_name

    @property
    def title(self) -> str:
        return translated(FORMS[self.form].title)

    @property
    def is_signed(self) -> bool:
        return FORMS[self.form].signed

    @property
    def extension(self) -> str:
        return self.file_name.rpartition(".")[2]


class SigningCertificate(AppendOnly):
    """A certificate that has signed a document here. No other is trusted, and each is served as long as they are."""

    sha256 = models.CharField(max_length=64, unique=True)
    subject = models.TextField(_("subject"))
    valid_from = models.DateTimeField()
    valid_until = models.DateTimeField()
    pem = models.TextField()
    issuers_pem = models.TextField(blank=True)
    # It signed before usages were checked, so its documents are not held to them.
    predates_checks = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.subject
