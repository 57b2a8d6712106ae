"""Ranks, exceptions for single participants, and ЦФР's own details."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from settlement.clearing import dating, selectors
from settlement.clearing.ledger import lock_ledger
from settlement.clearing.models import Arrangement, CentreDetails, RankChange
from settlement.market.identifiers import account_fits_bik
from settlement.market.models import Gtp, Participant
from settlement.market.ownership import owner_of
from settlement.rules.bounds import Bounds
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, refuse_if, say
from settlement.rules.period import Period
from settlement.rules.workdays import ONE_DAY
from settlement.runs.notices import notify


def change_rank(*, market: str, nature: str, valid_from: date, rank: int, reason: str) -> RankChange:
    """A session keeps the ranks that it was calculated with, so a change never alters the past."""
    refuse_if(dating.first_days().problems(valid_from, "valid_from"))
    return RankChange.objects.create(market=market, nature=nature, valid_from=valid_from, rank=rank, reason=reason)


@transaction.atomic
def arrange(
    *, participant: Participant, kind: str, since: date, basis: str, market: str = "", gtp: str = ""
) -> Arrangement:
    lock_ledger()
    arrangement = Arrangement(participant=participant, kind=kind, market=market, gtp=gtp, since=since, basis=basis)
    refuse_if(_faults_of(arrangement))
    arrangement.save()
    return arrangement


def _faults_of(new: Arrangement) -> Iterator[Message]:
    is_letter = new.kind == Arrangement.Kind.LETTER_OF_CREDIT
    if is_letter != bool(new.market):
        yield say("Name the kind of contract for a letter of credit, and for nothing else.").at("market")
    if new.gtp and not is_letter:
        yield say("Only a letter of credit is for one ГТП.").at("gtp")
    elif new.gtp and not _is_own_gtp(new):
        yield say("This ГТП is not the debtor's.").at("gtp")
    yield from dating.first_days().problems(new.since, "since")
    same = {name: getattr(new, name) for name in ("participant", "kind", "market", "gtp")}
    if Arrangement.objects.filter(Q(until=None) | Q(until__gte=new.since) & Q(until__gte=F("since")), **same).exists():
        yield say("The participant already has this arrangement on or after that date.").at("since")


def _is_own_gtp(letter: Arrangement) -> bool:
    months = Period.of(letter.since), Period.of(timezone.localdate())
    is_known = Gtp.objects.filter(pk=letter.gtp).exists()
    return is_known and any(owner_of(letter.gtp, month) == letter.participant_id for month in months)


def days_to_end(arrangement: Arrangement) -> Bounds[date]:
    """Ending it on the day before it begins takes it back."""
    days = dating.last_days(arrangement.since - ONE_DAY)
    if arrangement.kind == Arrangement.Kind.NO_FEES and arrangement.until:
        why = say("Extending a stop of late fees takes two users: propose a new one, from the day after it ends.")
        days = replace(days, latest=arrangement.until, why_not_later=why)
    return replace(days, likely=min(max(timezone.localdate(), days.earliest), days.latest))


@transaction.atomic
def end_arrangement(arrangement: Arrangement, *, until: date) -> None:
    lock_ledger()
    arrangement.refresh_from_db()
    refuse_if(days_to_end(arrangement).problems(until, "until"))
    arrangement.until = until
    arrangement.save(update_fields=["until"])
    if arrangement.kind == Arrangement.Kind.NO_FEES:
        message = say(
            "Late fees run again on the debts of %(participant)s from %(day)s.",
            participant=arrangement.participant_id,
            day=f"{until + ONE_DAY:%d.%m.%Y}",
        )
        tell_debtor_and_creditors(arrangement.participant_id, message)


def tell_debtor_and_creditors(debtor: str, message: Message) -> None:
    successors = selectors.holders()
    creditors = selectors.unpaid_by(debtor).filter(via_cfr=False).values_list("creditor", flat=True).distinct()
    notify({successors.get(code, code) for code in (debtor, *creditors)} - {CFR}, message, "clearing:statement")


def set_centre_details(**details: str) -> CentreDetails:
    refuse_if(
        say("The account's check digit does not agree with the БИК.").at(field)
        for field in ("account", "correspondent_account")
        if not account_fits_bik(details[field], details["bik"])
    )
    return CentreDetails.objects.create(**details)
