"""Installed MW in a given month. A ГТП's or a supply's own column holds only until its first rating.

A further term of a supply starts afresh with its own column: the ratings dated before it do not reach it.
"""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.db.models import Expression, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from settlement.market.models import Gtp, Rating
from settlement.rules.period import Period


def other_terms(supply: Any) -> QuerySet[Any]:
    terms = type(supply).objects.filter(gtp=supply.gtp_id, mechanism=supply.mechanism)
    return terms.exclude(pk=supply.pk).order_by("starts")


def is_further_term(supply: Any) -> bool:
    return other_terms(supply).filter(starts__lt=supply.starts).exists()


class Ratings:
    """The ratings of every ГТП, or of those named, read with one query."""

    def __init__(self, gtps: Iterable[str] | None = None) -> None:
        ratings = Rating.objects.order_by("since")
        self._by_subject: dict[tuple[str, str], list[Rating]] = {}
        for rating in ratings if gtps is None else ratings.filter(gtp__in=list(gtps)):
            self._by_subject.setdefault((rating.gtp_id, rating.mechanism), []).append(rating)

    def in_force(self, record: Any, period: Period) -> Any:
        """What gives a `Gtp` or a supply its `installed_mw` and `source` in the month: a rating, or itself."""
        subject = (record.code, "") if isinstance(record, Gtp) else (record.gtp_id, record.mechanism)
        begun = [rating for rating in self._by_subject.get(subject, ()) if rating.period <= period]
        if not begun or (subject[1] and begun[-1].period < record.starts and is_further_term(record)):
            return record
        return begun[-1]

    def installed_mw(self, record: Any, period: Period) -> Decimal | None:
        return self.in_force(record, period).installed_mw


def rated(record: Any, period: Period) -> Any:
    """`Ratings.in_force` for one ГТП or supply."""
    return Ratings([record.code if isinstance(record, Gtp) else record.gtp_id]).in_force(record, period)


def installed_mw_in(period: Period, *, of_supply: bool = False) -> Expression:
    """Installed MW as an expression on `Gtp`, or on supplies of one term: `.annotate(mw=installed_mw_in(period))`."""
    if of_supply:
        ratings = Rating.objects.filter(gtp=OuterRef("gtp"), mechanism=OuterRef("mechanism"))
    else:
        ratings = Rating.objects.filter(gtp=OuterRef("pk"), mechanism="")
    latest = ratings.filter(since__lte=period.first_day).order_by("-since").values("installed_mw")[:1]
    return Coalesce(Subquery(latest), F("installed_mw"))
