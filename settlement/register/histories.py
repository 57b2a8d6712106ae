"""Who changed a contract, when and why, with each value before and after."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from django.db.models import QuerySet

from settlement.bilateral import models as bilateral
from settlement.capacity.models import Contract, Supply
from settlement.clearing.models import EnergyContract
from settlement.market.models import BEGINNING, Rating
from settlement.register.naming import untranslated
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

_OF_A_CONTRACT = ("number", "signed_on", "since")
_OF_A_TERM = ("starts", "ends")
_SELLERS_OWN = ("installed_mw", "attested_from", "trading_from")
_OF_A_BILATERAL = ("number", "signed_on", "starts", "ends", "priority", "price_variant", "package")


@dataclass(frozen=True)
class Revision:
    at: datetime
    who: str  # empty for the shell
    why: str
    what: Message
    before: Any
    after: Any


def _revisions(past: QuerySet[Any], columns: Sequence[str], subject: Callable[[Any], Message]) -> Iterator[Revision]:
    """From rows of a model's history. A record that is entered or removed gives one, of its first column."""
    rows = past.select_related("history_user", "load").defer("load__stored_report").order_by("id", "history_id")
    for _, versions in groupby(rows, key=lambda row: row.id):
        old = None
        loads = set()
        for new in versions:
            # A row that an undo put back names its earlier load again, whose reason is not the undo's.
            is_loaded = new.load_id not in loads and new.load is not None
            loads.add(new.load_id)
            why = (new.load.reason if is_loaded else "") or new.history_change_reason or ""
            made = new.history_date, new.history_user.get_username() if new.history_user else "", why
            yield from (Revision(*made, *change) for change in _changes(old, new, columns, subject(new)))
            old = new


def _changes(old: Any, new: Any, columns: Sequence[str], subject: Message) -> Iterator[tuple[Message, Any, Any]]:
    if new.history_type == "-":
        yield say("%(subject)s: removed", subject=subject), getattr(new, columns[0]), None
    elif old is None or old.history_type == "-":
        yield say("%(subject)s: entered", subject=subject), None, getattr(new, columns[0])
    else:
        for name in columns:
            if getattr(old, name) != getattr(new, name):
                column = untranslated(new._meta.get_field(name).verbose_name)
                what = say("%(subject)s: %(column)s", subject=subject, column=column)
                yield what, getattr(old, name), getattr(new, name)


def _latest_first(revisions: Iterable[Revision]) -> list[Revision]:
    return sorted(revisions, key=lambda revision: revision.at)[::-1]


def of_capacity_contract(contract: Contract, months: Sequence[Period], *, sells: bool) -> list[Revision]:
    """With the terms that it serves in these months. Their MW and attestation are for the seller and for staff."""
    supply = {"gtp": contract.gtp_id, "mechanism": contract.mechanism}
    terms = [term.pk for term in Supply.objects.filter(**supply) if any(map(term.covers, months))]
    revisions = [
        *_revisions(contract.history.all(), _OF_A_CONTRACT, lambda row: say("Contract")),
        *_revisions(
            Supply.history.filter(id__in=terms),
            _OF_A_TERM + (_SELLERS_OWN if sells else ()),
            lambda row: say("Term from %(month)s", month=row.starts),
        ),
    ]
    if sells:
        ratings = Rating.history.filter(**supply, since__in=[month.first_day for month in months]).exclude(
            since=BEGINNING
        )
        revisions += _revisions(
            ratings, ["installed_mw"], lambda row: say("MW from %(month)s", month=Period.of(row.since))
        )
    return _latest_first(revisions)


def of_bilateral_contract(contract: bilateral.Contract, months: Sequence[Period]) -> list[Revision]:
    """With the limits, prices and notices of these months."""
    terms = bilateral.Term.history.filter(id__in=contract.terms.values("id"), period__in=months)
    notices = bilateral.PriceNotice.history.filter(id__in=contract.price_notices.values("id"), period__in=months)

    def leg(row: Any) -> Message:
        return say("%(station)s, %(month)s", station=row.station, month=row.period)

    changed_terms = _revisions(terms, ["limit_mwh", "price"], leg)
    return _latest_first(
        [
            *_revisions(contract.history.all(), _OF_A_BILATERAL, lambda row: say("Contract")),
            *(revision for revision in changed_terms if revision.before is not None),
            *_revisions(notices, ["price"], lambda row: say("Price notice, %(leg)s", leg=leg(row))),
        ]
    )


def of_energy_contract(contract: EnergyContract) -> list[Revision]:
    return _latest_first(_revisions(contract.history.all(), ("number", "signed_on"), lambda row: say("Contract")))
