"""What has happened, and is due to happen, to a participant, a ГТП or a contract.

`companies` are those that the reader acts for, and limit it to their own months. Staff give `None`.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from django.utils import timezone

from settlement.bilateral import models as bilateral
from settlement.capacity.contracting import months_served
from settlement.capacity.models import Contract, Supply
from settlement.market.models import BEGINNING, Gtp, Participant, Rating
from settlement.market.ownership import Ownership, Tenure
from settlement.market.selectors import participant_names
from settlement.market.succession import Merger, Succession
from settlement.register.naming import untranslated, with_names
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period

Companies = Collection[str] | None


class Entry(NamedTuple):
    day: date
    event: Message

    @property
    def is_ahead(self) -> bool:
        return self.day > timezone.localdate()


def _timeline(entries: Iterable[Entry]) -> list[Entry]:
    """The latest first."""
    names = participant_names()
    in_order = sorted(entries, key=lambda entry: entry.day)
    return [Entry(day, with_names(event, names)) for day, event in reversed(in_order)]


def _is_among(companies: Companies, *codes: str) -> bool:
    return companies is None or any(code in companies for code in codes)


def _in_own_months(entries: Iterable[Entry], tenures: list[Tenure], companies: Companies) -> list[Entry]:
    own = [tenure for tenure in tenures if _is_among(companies, tenure.owner)]
    return [entry for entry in entries if any(tenure.covers(Period.of(entry.day)) for tenure in own)]


def _listed(messages: list[Message]) -> Message:
    first, *rest = messages
    return say("%(first)s, %(rest)s", first=first, rest=_listed(rest)) if rest else first


def _edits(record: Any, *undisclosed: str) -> Iterator[Entry]:
    """Names the changed columns and never their values, which may be a bank account."""
    skipped = {"load", "source", *undisclosed}
    fields = [field for field in record._meta.concrete_fields if field.name not in skipped]
    versions = list(record.history.order_by("history_date", "history_id"))
    if versions:
        yield Entry(timezone.localdate(versions[0].history_date), say("Entered in the register."))
    for old, new in pairwise(versions):
        changed = [field for field in fields if getattr(old, field.attname) != getattr(new, field.attname)]
        if changed:
            columns = _listed([untranslated(field.verbose_name) for field in changed])
            yield Entry(timezone.localdate(new.history_date), say("Changed: %(column)s.", column=columns))


def _handovers(gtp: str, tenures: list[Tenure], companies: Companies) -> Iterator[Entry]:
    for former, later in pairwise(tenures):
        if _is_among(companies, former.owner, later.owner):
            event = say("%(gtp)s goes from %(former)s to %(owner)s.", gtp=gtp, former=former.owner, owner=later.owner)
            yield Entry(later.first.first_day, event)


def _trading(gtp: Gtp) -> Iterator[Entry]:
    if gtp.trades_from:
        yield Entry(gtp.trades_from, say("%(gtp)s starts to trade.", gtp=gtp.code))
    if gtp.trades_until:
        yield Entry(gtp.trades_until, say("The last day on which %(gtp)s trades.", gtp=gtp.code))


def _term_of(supply: Supply) -> Iterator[Entry]:
    mechanism = say(MECHANISMS[supply.mechanism].title)
    yield Entry(supply.starts.first_day, say("Supply starts: %(mechanism)s.", mechanism=mechanism))
    yield Entry(supply.ends.last_day, say("Supply ends: %(mechanism)s.", mechanism=mechanism))


def _ratings(gtp: str) -> Iterator[Entry]:
    for rating in Rating.objects.filter(gtp=gtp).exclude(since=BEGINNING):
        mw = plain(rating.installed_mw)
        if rating.mechanism:
            title = say(MECHANISMS[rating.mechanism].title)
            yield Entry(rating.since, say("The supply is rated %(mw)s MW: %(mechanism)s.", mw=mw, mechanism=title))
        else:
            yield Entry(rating.since, say("Rated %(mw)s MW.", mw=mw))


def _merger(merger: Merger) -> Entry:
    event = say("%(company)s merges into %(successor)s.", company=merger.participant, successor=merger.successor)
    return Entry(merger.completed_on, event)


def of_participant(participant: Participant) -> list[Entry]:
    ownership = Ownership()
    own = [participant.code]
    entries = list(_edits(participant))
    for merger in ownership.succession.mergers:
        if participant.code in (merger.participant, merger.successor):
            entries.append(_merger(merger))
    for gtp in Gtp.objects.filter(code__in=ownership.held_by(own)):
        tenures = ownership.tenures(gtp.code)
        entries += _handovers(gtp.code, tenures, own)
        entries += _in_own_months(_trading(gtp), tenures, own)
    return _timeline(entries)


def of_gtp(gtp: Gtp, companies: Companies) -> list[Entry]:
    tenures = Ownership([gtp.code]).tenures(gtp.code)
    entries = [*_edits(gtp, "participant"), *_trading(gtp), *_ratings(gtp.code)]
    for supply in Supply.objects.filter(gtp=gtp):
        entries += _term_of(supply)
    return _timeline([*_in_own_months(entries, tenures, companies), *_handovers(gtp.code, tenures, companies)])


def _within(tenures: list[Tenure], first: Period, last: Period) -> list[Tenure]:
    return [tenure for tenure in tenures if tenure.first <= last and (tenure.last is None or tenure.last >= first)]


def sellers_of(contract: Contract) -> list[Tenure]:
    """The owners of the contract's unit while it supplies."""
    tenures = Ownership([contract.gtp_id]).tenures(contract.gtp_id)
    months = months_served(contract)
    return _within(tenures, months[0], months[-1]) if months else tenures[-1:]


def of_capacity_contract(contract: Contract, companies: Companies) -> list[Entry]:
    sellers = sellers_of(contract)
    entries = [Entry(contract.signed_on, say("Signed.")), *_edits(contract)]
    months = months_served(contract)
    for supply in Supply.objects.filter(gtp=contract.gtp_id, mechanism=contract.mechanism):
        if any(map(supply.covers, months)):
            entries += _term_of(supply)
    entries += [_merger(merger) for merger in Succession().mergers if merger.participant == contract.buyer_id]
    if _is_among(companies, contract.buyer_id):
        return _timeline([*entries, *_handovers(contract.gtp_id, sellers, None)])
    return _timeline([*_in_own_months(entries, sellers, companies), *_handovers(contract.gtp_id, sellers, companies)])


def of_bilateral_contract(contract: bilateral.Contract, companies: Companies) -> list[Entry]:
    parties = contract.parties
    seen = parties.months_of(companies)
    entries = [
        Entry(contract.signed_on, say("Signed.")),
        Entry(contract.starts.first_day, say("Supply starts.")),
        Entry(contract.ends.last_day, say("Supply ends.")),
    ]
    for version in contract.versions.all():
        event = say("Version %(version)s is registered.", version=version.version)
        entries.append(Entry(timezone.localdate(version.registered_at), event))
    # What happened before the supply, or after it, belongs to its first or its last month.
    entries = [each for each in entries if min(max(Period.of(each.day), contract.starts), contract.ends) in seen]
    for earlier, month in pairwise(parties.months):
        new = parties.in_month(month)
        if new != parties.in_month(earlier) and (earlier in seen or month in seen):
            event = say("From now on %(seller)s sells to %(buyer)s.", seller=new.seller, buyer=new.buyer)
            entries.append(Entry(month.first_day, event))
    replies = bilateral.ActReply.objects.filter(act__contract=contract.number).select_related("act")
    for reply in replies.filter(act__seller__in=parties.everyone, act__buyer__in=parties.everyone):
        if _is_among(companies, reply.act.seller, reply.act.buyer):
            state = untranslated(bilateral.Act.State(reply.state).label)
            event = say("The act of %(month)s: %(state)s.", month=reply.act.period, state=state)
            entries.append(Entry(timezone.localdate(reply.at), event))
    return _timeline(entries)
