"""Is my month closed?"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from rest_framework import serializers

from portal.documents.grouping import papers_by_publication
from portal.documents.views import DocumentSerializer
from portal.home import reading_marks
from portal.kit import formats
from portal.kit.access import PARTICIPANT
from portal.kit.api import Number, Words
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.listing import table_of
from portal.kit.scopes import OWN
from registries.selectors import current_documents
from settlement.bilateral.models import Act
from settlement.capacity.selectors import sums_by_kind
from settlement.matrices.frozen import STAGES as MATRIX_STAGES
from settlement.matrices.markets import OF_MATRIX_RUNS
from settlement.matrices.models import Position
from settlement.owed.selectors import Companies, Owed, owed_by_and_to, total
from settlement.rules.capacity.supply import Kind
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES
from settlement.runs.closing import is_closed
from settlement.runs.models import Dispute, Run, Stage

MARKET_COLUMNS = (
    Column("market", _("Kind of contract"), labels=MARKET_TITLES),
    Column("to_pay_rub", _("Left to pay"), MONEY, blank_zero=True),
    Column("charged_rub", _("Charged to pay"), MONEY, blank_zero=True, minor=True),
    Column("to_receive_rub", _("Left to receive"), MONEY, blank_zero=True),
    Column("claimed_rub", _("Charged to receive"), MONEY, blank_zero=True, minor=True),
)


@dataclass(frozen=True)
class Check:
    key: str
    title: StrOrPromise
    done: bool
    detail: str
    url: str


class MonthCheckSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    title = Words()
    done = serializers.BooleanField()
    detail = serializers.CharField(allow_blank=True)


class MonthMarketSerializer(serializers.Serializer[Any]):
    market = serializers.CharField()
    charged_rub = Number()
    to_pay_rub = Number()
    claimed_rub = Number()
    to_receive_rub = Number()


class MonthCapacitySerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    as_seller_rub = Number(allow_null=True)
    as_buyer_rub = Number(allow_null=True)


class MonthSerializer(serializers.Serializer[Any]):
    done = serializers.BooleanField(help_text="Whether every check is done")
    closed_by_operator = serializers.BooleanField()
    checks = MonthCheckSerializer(many=True)
    capacity = MonthCapacitySerializer(many=True, help_text="The final settlement's amounts, with VAT")
    markets = MonthMarketSerializer(many=True)
    documents = DocumentSerializer(many=True)


def _by_market(owed: list[Owed]) -> list[dict[str, Any]]:
    markets: dict[str, list[Owed]] = defaultdict(list)
    for each in owed:
        markets[each.market].append(each)
    return [
        {
            "market": market,
            "charged_rub": total(each.billed_rub for each in rows if each.owes),
            "to_pay_rub": total(each.open_rub for each in rows if each.owes),
            "claimed_rub": total(each.billed_rub for each in rows if not each.owes),
            "to_receive_rub": total(each.open_rub for each in rows if not each.owes),
        }
        for market, rows in sorted(markets.items())
    ]


class TheMonth(Detail[dict[str, Any]]):
    """One settlement month of one company: its results, what is still to happen, and its documents."""

    roles = PARTICIPANT
    scope = OWN
    title = _("Your month")
    template = "month/checklist.html"
    serializer = MonthSerializer

    @cached_property
    def published(self) -> dict[str, Run]:
        return {run.stage: run for run in Run.objects.filter(period=self.period, state=Run.State.PUBLISHED)}

    @cached_property
    def whose(self) -> Companies:
        return Companies([self.viewer.company], timezone.localdate())

    @cached_property
    def owed(self) -> list[Owed]:
        return owed_by_and_to(self.whose, Q(period=self.period))

    def load(self) -> dict[str, Any]:
        checks = [*self._publications(), *self._objections(), *self._payments()]
        final = self.published.get(Stage.FINAL)
        documents = current_documents(self.period, [self.viewer.company]).select_related("publication__run")
        return {
            "done": all(check.done for check in checks),
            "closed_by_operator": is_closed(self.period),
            "checks": checks,
            "capacity": sums_by_kind([final], self.viewer.company) if final else [],
            "markets": _by_market(self.owed),
            "documents": list(documents),
        }

    def _publications(self) -> Iterator[Check]:
        """Advances are awaited no longer once their final is out."""
        markets = {each.market for each in self.owed}
        trades_energy = Position.objects.filter(period=self.period, participant__in=self.whose.codes).exists()
        trades_energy = trades_energy or bool(markets & set(OF_MATRIX_RUNS))
        stages = []
        if markets - set(OF_MATRIX_RUNS) or not trades_energy:
            stages += [Stage.ADVANCE, Stage.FINAL] if Stage.ADVANCE in self.published else [Stage.FINAL]
        if trades_energy:
            stages += [stage for stage in MATRIX_STAGES if stage in self.published or stage == Stage.MATRIX_FINAL]
        for stage in stages:
            run = self.published.get(stage)
            detail = gettext("Not published yet")
            if run and run.published_at:
                facts = {"version": run.version, "day": formats.anything(timezone.localdate(run.published_at))}
                detail = gettext("Version %(version)s, published on %(day)s") % facts
            route = "matrices:cells" if stage in MATRIX_STAGES else "capacity:lines"
            yield Check(stage.value, stage.label, bool(run), detail, reverse(route, args=[self.period]) if run else "")

    def _objections(self) -> Iterator[Check]:
        codes = self.whose.codes
        acts = Act.objects.filter(Q(seller__in=codes) | Q(buyer__in=codes), period=self.period, current=True)
        if states := list(acts.values_list("state", flat=True)):
            accepted = states.count(Act.State.ACCEPTED)
            detail = gettext("Accepted: %(done)s of %(all)s") % {"done": accepted, "all": len(states)}
            yield Check("acts", _("Transfer acts"), accepted == len(states), detail, reverse("bilateral:acts"))
        disputes = Dispute.objects.filter(participant__in=codes, run__period=self.period)
        if states := list(disputes.values_list("state", flat=True)):
            waiting = states.count(Dispute.State.OPEN)
            detail = gettext("Awaiting an answer: %(open)s of %(all)s") % {"open": waiting, "all": len(states)}
            yield Check("disputes", _("Disputes"), not waiting, detail, reverse("disputes:list"))

    def _payments(self) -> Iterator[Check]:
        for side, owes, title in (("owes", True, _("Payments by you")), ("is_owed", False, _("Payments to you"))):
            rows = [each for each in self.owed if each.owes == owes]
            if not rows:
                continue
            left_rub = total(each.open_rub for each in rows)
            detail = gettext("Everything is settled")
            if left_rub:
                detail = gettext("Left: %(amount)s") % {"amount": formats.roubles(left_rub)}
            query = {"side": side, "state": "unpaid" if left_rub else ""}
            yield Check(
                side, title, not left_rub, detail, reverse("clearing:obligations", args=[self.period], query=query)
            )

    @property
    def _feed(self) -> str:
        return f"documents {self.viewer.company} {self.period}"

    def page(self) -> HttpResponseBase:
        response = super().page()
        newest = max((document.pk for document in self.object["documents"]), default=0)
        with reading_marks.in_passing():
            reading_marks.mark_read(self.viewer.user, {self._feed: newest})
        return response

    def context(self) -> dict[str, Any]:
        found = self.object
        seen_through = reading_marks.marks_of(self.viewer.user, [self._feed]).get(self._feed)
        publications = papers_by_publication(found["documents"], seen_through=seen_through)
        columns = [column for column in MARKET_COLUMNS if any(column.value(row) for row in found["markets"])]
        return {
            "period": self.period,
            "subtitle": self.viewer.company_name,
            "links": self._links(),
            "remaining": [check for check in found["checks"] if not check.done],
            "results": list(_results(found["capacity"])),
            "markets": table_of(columns, found["markets"]),
            "publications": publications,
            "new_count": sum(paper.is_new for _publication, papers in publications for paper in papers),
        }

    def _links(self) -> Iterator[tuple[StrOrPromise, str]]:
        if self.object["capacity"]:
            yield _("Dispute several amounts"), reverse("disputes:several", args=[self.published[Stage.FINAL].pk])
        if self.owed:
            yield _("Papers for accounting"), reverse("papers:register", args=[self.period])
        if self.object["documents"]:
            yield _("Download all, with signatures"), reverse("documents:archive", args=[self.period])


def _results(capacity: list[dict[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Each amount under a label that says which way its money goes."""
    for row in capacity:
        if row["kind"] == Kind.FINAL:
            labels = (gettext("Capacity sold"), gettext("Capacity bought"))
        else:
            kind = {"kind": gettext(CLAIM_TITLES[row["kind"]])}
            labels = (gettext("%(kind)s, from you") % kind, gettext("%(kind)s, to you") % kind)
        for label, amount in zip(labels, (row["as_seller_rub"], row["as_buyer_rub"]), strict=True):
            if amount:
                yield label, amount
