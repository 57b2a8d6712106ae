"""Lists 45, 46, 46а and 113г: who draws each up, from what, and handing it over (Regulation 16, 2.8 and 21.1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Min, QuerySet
from simple_history.utils import bulk_create_with_history

from settlement.capacity.models import CapacityVolume
from settlement.market.models import Gtp, Listing
from settlement.market.ownership import owner_in
from settlement.market.selectors import gtps_trading_in, listed, participant_names
from settlement.matrices.markets import DEBTOR_SOURCES
from settlement.matrices.models import HandOver, ListPublication, Position
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.changing import InputsChange, changing_inputs
from settlement.runs.models import CFR, COUNCIL, OPERATOR, Run
from settlement.storage.transactions import lock

List = Listing.List


@dataclass(frozen=True)
class Passage:
    number: str
    author: str
    reader: str


PASSAGES: dict[str, Passage] = {
    List.NO_ADVANCES: Passage("46а", CFR, OPERATOR),
    List.DEBTOR: Passage("46", CFR, COUNCIL),
    List.CONSUMPTION_ONLY: Passage("45", OPERATOR, CFR),
    List.BANKRUPT: Passage("113г", CFR, OPERATOR),
}


def versions(which: str, period: Period) -> QuerySet[HandOver]:
    return HandOver.objects.filter(list=which, period=period).select_related("publication").order_by("version")


def standing(which: str, period: Period) -> HandOver | None:
    """The latest version, unless it takes the list back."""
    latest = versions(which, period).last()
    return None if latest is None or latest.taken_back else latest


def is_in(which: str, period: Period) -> bool:
    """Whether the list is handed over or loaded."""
    return bool(standing(which, period) or listed(List(which), period))


def consumers_only(period: Period) -> set[str]:
    """List 45: those who on the 1st may trade in consumption ГТП, and in no generation, export or import one."""
    kinds = defaultdict(set)
    trading = gtps_trading_in(period).exclude(trades_from__gt=period.first_day)
    for participant, kind in trading.annotate(owner=owner_in(period, gtp="")).values_list("owner", "kind"):
        kinds[participant].add(kind)
    return {participant for participant, own in kinds.items() if own == {Gtp.Kind.CONSUMPTION}}


def proposal(which: str, period: Period, today: date) -> set[str]:
    """What the list's author starts from. Entries that were loaded, or handed over already, are kept."""
    if which == List.CONSUMPTION_ONLY:
        return consumers_only(period)
    entries = listed(List(which), period)
    if standing(which, period):
        return entries
    if which == List.DEBTOR:
        overdue = {code for source in DEBTOR_SOURCES for code in source(today)}
        return entries | overdue | listed(List.BANKRUPT, period - 1) | listed(List.BANKRUPT, period)
    last_month = listed(List(which), period - 1)
    return entries or (last_month & listed(List.NO_ADVANCES, period) if which == List.BANKRUPT else last_month)


def doubts_about(which: str, period: Period) -> list[Message]:
    """Warnings for a run that reads the list."""
    latest = standing(which, period)
    entries = listed(List(which), period)
    facts = {"number": PASSAGES[which].number, "period": period}
    if latest and latest.names.keys() != entries:
        return [say("List %(number)s of %(period)s was edited after it was handed over.", **facts)]
    if latest or entries or (which == List.BANKRUPT and not listed(List.NO_ADVANCES, period)):
        return []
    return [say("List %(number)s of %(period)s is neither handed over nor loaded, so it counts as empty.", **facts)]


def awaited_by_finals(period: Period) -> list[Message]:
    """List 113г is drawn from list 46а. Where ЦФР handed over one with names on it, finals wait for the other."""
    no_advances = standing(List.NO_ADVANCES, period)
    if not (no_advances and no_advances.names) or standing(List.BANKRUPT, period):
        return []
    return [say("listings: ЦФР has not yet handed over list 113г of %(period)s.", period=period)]


def awaited_from(author: str, this_month: Period) -> list[Period]:
    """The period of each list that is the author's to hand over now. List 113г looks back on last month."""
    if not HandOver.objects.exists() and not Position.objects.exists():
        return []
    own = [which for which, passage in PASSAGES.items() if passage.author == author and which != List.BANKRUPT]
    awaited = [this_month for which in own if not standing(which, this_month)]
    return [*awaited, this_month - 1] if author == CFR and awaited_by_finals(this_month - 1) else awaited


def awaiting_publication() -> list[Period]:
    handed = HandOver.objects.filter(list=List.DEBTOR).order_by("version")
    latest = {period: rest for period, *rest in handed.values_list("period", "publication", "taken_back")}
    return [period for period, (publication, taken_back) in latest.items() if not (publication or taken_back)]


def untimely(which: str, period: Period, today: date) -> Iterator[Message]:
    """Why no version of the list can be handed over today. Next month's may be sent ahead. [assumed]"""
    if period > Period.of(today) + 1:
        yield say("%(value)s is too far ahead: the latest is %(limit)s.", value=period, limit=Period.of(today) + 1)
        return
    if (first := _first_month_with_lists(today)) > period:
        yield say("%(value)s is too early: the earliest is %(limit)s.", value=period, limit=first)
    if which == List.CONSUMPTION_ONLY and today < period.first_day:
        yield say("List 45 shows the register on the 1st, so it cannot be handed over before the month begins.")
    if which == List.BANKRUPT and today < period.last_day:
        yield say("List 113г names those in liquidation all month, so it cannot be handed over before the month ends.")


def _first_month_with_lists(today: date) -> Period:
    """Three years back, or the earliest month that has anything to settle here."""
    months = (
        model.objects.aggregate(first=Min("period"))["first"] for model in (Position, CapacityVolume, Run, Listing)
    )
    return min([Period.of(today) - 36, *filter(None, months)])


def _objections(which: str, period: Period, codes: set[str]) -> Iterator[Message]:
    if which == List.CONSUMPTION_ONLY and codes != consumers_only(period):
        yield say("List 45 is derived from the register. Correct the ГТП instead.")
    if which == List.BANKRUPT:
        for code in sorted(codes - listed(List.NO_ADVANCES, period)):
            yield say("%(code)s is not on list 46а, so it cannot be on list 113г.", code=code).at("participants")
    if which == List.NO_ADVANCES:
        for code in sorted(listed(List.BANKRUPT, period) - codes):
            yield say("%(code)s is on list 113г. Take it off that list first.", code=code).at("participants")


def record_hand_over(
    which: str, period: Period, participants: Iterable[str], *, reason: str, user: Any, today: date
) -> HandOver:
    """Make these the list's entries. `registries.matrices.lists.hand_over` also issues the signed document."""
    with changing_inputs(user=user, reason=reason) as change:
        lock(f"lists {period}")
        codes = set(participants)
        names = participant_names()
        latest = standing(which, period)
        unknown = sorted(codes - names.keys())
        refuse_if(say("There is no participant %(code)s.", code=code).at("participants") for code in unknown)
        refuse_if([*untimely(which, period, today), *_objections(which, period, codes)])
        entries = listed(List(which), period)
        if latest and latest.names.keys() == codes == entries:
            raise Refusal(say("This list is already handed over, and nothing has changed."))
        if versions(which, period).exists() and not reason.strip():
            raise Refusal(say("This list is already handed over, so a new version needs a reason.").at("reason"))
        return _add_version(change, which, period, {code: names[code] for code in sorted(codes)})


def obstacles_to_taking_back(which: str, period: Period) -> Iterator[Message]:
    if not standing(which, period):
        yield say("This list is not handed over.")
    elif which == List.NO_ADVANCES:
        yield from (problem.at("") for problem in _objections(which, period, set()))


def record_taking_back(which: str, period: Period, *, reason: str, user: Any) -> HandOver:
    """The list loses its entries, and is awaited again. Its earlier versions stay on record."""
    with changing_inputs(user=user, reason=reason) as change:
        lock(f"lists {period}")
        refuse_if(obstacles_to_taking_back(which, period))
        if not reason.strip():
            raise Refusal(say("Give a reason.").at("reason"))
        return _add_version(change, which, period, {}, taken_back=True)


def _add_version(
    change: InputsChange, which: str, period: Period, names: dict[str, str], *, taken_back: bool = False
) -> HandOver:
    entries = listed(List(which), period)
    for entry in Listing.objects.filter(list=which, period=period, participant__in=entries - names.keys()):
        entry.delete()
    added = [Listing(list=which, period=period, participant_id=code) for code in sorted(names.keys() - entries)]
    bulk_create_with_history(added, Listing, default_user=change.user, default_change_reason=change.reason[:100])
    change.reaches(period, "listings")
    return HandOver.objects.create(
        list=which,
        period=period,
        version=versions(which, period).count() + 1,
        names=names,
        reason=change.reason,
        taken_back=taken_back,
        handed_by=change.user,
    )


def obstacles_to_publication(period: Period) -> list[Message]:
    try:
        unpublished_debtors(period)
    except Refusal as refusal:
        return refusal.problems
    return []


def unpublished_debtors(period: Period) -> HandOver:
    latest = standing(List.DEBTOR, period)
    if latest is None:
        raise Refusal(say("ЦФР has not yet handed over list 46 of %(period)s.", period=period))
    if hasattr(latest, "publication"):
        raise Refusal(say("This version of the list is already published."))
    return latest


@transaction.atomic
def record_publication(hand_over: HandOver, *, user: Any) -> ListPublication:
    lock(f"lists {hand_over.period}")
    if unpublished_debtors(hand_over.period) != hand_over:
        raise Refusal(say("ЦФР has corrected the list meanwhile. Publish the new version."))
    return ListPublication.objects.create(hand_over=hand_over, published_by=user)
