"""Ranks, exceptions for single participants, and ЦФР's own details."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from settlement.clearing.ledger import lock_ledger
from settlement.clearing.models import Arrangement, CentreDetails, RankChange
from settlement.market.identifiers import account_fits_bik
from settlement.market.models import Participant
from settlement.rules.messages import Refusal, refuse_if, say


def change_rank(*, market: str, nature: str, valid_from: date, rank: int, reason: str) -> RankChange:
    """A session keeps the ranks that it was calculated with, so a change never alters the past."""
    return RankChange.objects.create(market=market, nature=nature, valid_from=valid_from, rank=rank, reason=reason)


@transaction.atomic
def arrange(*, participant: Participant, kind: str, since: date, basis: str, market: str = "") -> Arrangement:
    lock_ledger()
    if (kind == Arrangement.Kind.LETTER_OF_CREDIT) != bool(market):
        raise Refusal(say("Name the kind of contract for a letter of credit, and for nothing else.").at("market"))
    same = {"participant": participant, "kind": kind, "market": market}
    if Arrangement.objects.filter(Q(until=None) | Q(until__gte=since), **same).exists():
        raise Refusal(say("The participant already has this arrangement on or after that date.").at("since"))
    return Arrangement.objects.create(**same, since=since, basis=basis)


def end_arrangement(arrangement: Arrangement, *, until: date) -> None:
    if (arrangement.since - until).days > 1:
        raise Refusal(say("It cannot end before it begins.").at("until"))
    arrangement.until = until
    arrangement.save(update_fields=["until"])


def set_centre_details(**details: str) -> CentreDetails:
    refuse_if(
        say("The account's check digit does not agree with the БИК.").at(field)
        for field in ("account", "correspondent_account")
        if not account_fits_bik(details[field], details["bik"])
    )
    return CentreDetails.objects.create(**details)
