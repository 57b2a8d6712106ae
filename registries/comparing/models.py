"""A comparison as it came out. It stays with the runs that it was made against, and never changes."""

from dataclasses import dataclass
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.rules.messages import Message
from settlement.rules.numbers import ZERO, from_units
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.selectors import published_run, unpublished_run
from settlement.storage.fields import PeriodField, money_field
from settlement.storage.text import read_messages


def newest_run(period: Period, stage: str) -> Run | None:
    """A draft is newer than what is published."""
    return unpublished_run(period, stage) or published_run(period, stage)


@dataclass(frozen=True)
class KindTotal:
    """A line that only the files have counts at their amount. A refund counts by its size."""

    kind: str
    lines: int
    agreed_lines: int
    compared_rub: Decimal
    agreed_rub: Decimal
    difference_rub: Decimal


class Comparison(models.Model):
    period = PeriodField(_("period"))
    advance = models.ForeignKey(Run, models.CASCADE, null=True, related_name="+")
    final = models.ForeignKey(Run, models.CASCADE, null=True, related_name="+")
    files = models.JSONField()  # each one's name and SHA-256
    stored_totals = models.JSONField()  # by kind: a `KindTotal`'s figures, with money in kopecks
    stored_remarks = models.JSONField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(_("compared at"), auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.period} #{self.pk}"

    @property
    def runs(self) -> list[Run]:
        return [run for run in (self.advance, self.final) if run]

    @property
    def remarks(self) -> list[Message]:
        return read_messages(self.stored_remarks)

    @property
    def totals(self) -> list[KindTotal]:
        return [
            KindTotal(kind, lines, agreed_lines, *(from_units(each, 2) for each in kopecks))
            for kind, lines, agreed_lines, *kopecks in self.stored_totals
        ]

    @property
    def lines(self) -> int:
        return sum(total.lines for total in self.totals)

    @property
    def agreed_lines(self) -> int:
        return sum(total.agreed_lines for total in self.totals)

    @property
    def compared_rub(self) -> Decimal:
        return sum((total.compared_rub for total in self.totals), ZERO)

    @property
    def agreed_rub(self) -> Decimal:
        return sum((total.agreed_rub for total in self.totals), ZERO)

    @property
    def agrees(self) -> bool:
        return self.agreed_lines == self.lines

    @property
    def is_current(self) -> bool:
        """Whether no later calculation has taken the place of its runs."""
        return all(run == newest_run(run.period, run.stage) for run in self.runs)


class Finding(models.Model):
    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="findings")
    root = models.CharField(max_length=20)
    subject = models.CharField(max_length=100, blank=True)
    stored_words = models.JSONField()
    lines = models.PositiveIntegerField()
    kopecks_by_kind = models.JSONField()  # pairs of a kind and what `Found.kopecks_by_kind` gives for it

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.root} {self.subject}"

    @property
    def words(self) -> Message:
        return Message.from_json(self.stored_words)

    @property
    def differences_rub(self) -> dict[str, Decimal]:
        return {kind: from_units(difference, 2) for kind, (difference, _shifted) in self.kopecks_by_kind}

    @property
    def shifted_rub(self) -> dict[str, Decimal]:
        return {kind: from_units(shifted, 2) for kind, (_difference, shifted) in self.kopecks_by_kind}


class Difference(models.Model):
    """There may be one for every line of a month: write and read them in bulk."""

    finding = models.ForeignKey(Finding, models.CASCADE, related_name="differences", db_constraint=False)
    kind = models.CharField(_("kind"), max_length=20)
    contract = models.CharField(_("contract"), max_length=100)
    ours_rub = money_field(signed=True, null=True)
    theirs_rub = money_field(signed=True, null=True)
    cause = models.CharField(max_length=12)
    difference_rub = money_field(signed=True)
    market = models.CharField(max_length=30, blank=True)
    gtp = models.CharField(max_length=8, blank=True)
    buyer_gtp = models.CharField(max_length=8, blank=True)
    their_contract = models.CharField(max_length=100, blank=True)  # if it is not ours
    # As they were printed, with however many digits.
    our_volume = models.CharField(max_length=40, blank=True)
    their_volume = models.CharField(max_length=40, blank=True)
    our_price = models.CharField(max_length=40, blank=True)
    their_price = models.CharField(max_length=40, blank=True)
    source = models.TextField(blank=True)  # the file and its row
    line_id = models.BigIntegerField(null=True)  # of our line, true-up or leg

    def __str__(self) -> str:
        return f"{self.kind} {self.contract}"
