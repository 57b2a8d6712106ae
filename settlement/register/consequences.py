"""Previewing and recording a life event. A preview really makes the change, reads the register, and rolls back."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from settlement.capacity.contracting import first_contract_rows
from settlement.clearing.models import DebtTotal
from settlement.intake.services import load_rows
from settlement.market.ownership import Ownership
from settlement.market.published import named_codes, published_months, reach_notes
from settlement.market.selectors import participant_names
from settlement.register.events import Joining, Leaving, LifeEvent, Merging, Transferring
from settlement.register.naming import with_names
from settlement.register.retracting import announce
from settlement.register.standing import BilateralSupply, MissingContract, Standing, missing_contracts
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, Refusal, refuse_if, say, say_roubles
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import CFR


@dataclass(frozen=True)
class Consequences:
    summary: Message
    follows: list[Message]
    warnings: list[Message]
    missing_contracts: list[MissingContract]

    @property
    def mark(self) -> str:
        """Tells whether what is being confirmed is what was shown."""
        shown = [self.summary, *self.follows, *self.warnings, *self.missing_contracts]
        return hashlib.sha256("\n".join(map(str, shown)).encode()).hexdigest()[:20]


def preview(event: LifeEvent) -> Consequences:
    with changing_inputs(dry_run=True):
        refuse_if(event.objections())
        companies = event.companies()
        month = event.first_month
        summary = event.news()
        debts = list(_debts(event))
        before = Standing.of(companies, month)

        warnings = list(load_rows(event.tables()).notes)
        after = Standing.of(companies, month)
        missing = list(missing_contracts(companies, month))
        warnings += _later_owners(before, after, month)
        if isinstance(event, Merging):  # its table, unlike the others, does not say which months it reaches
            warnings += reach_notes([(event.participant, [each for each in published_months() if each >= month])])
        follows = [
            *_gtp_changes(before.gtps, after.gtps),
            *_supply_changes(before, after),
            *_bilateral_changes(before.bilateral, after.bilateral),
            *debts,
            _access(event),
        ]
        names = participant_names()

        return Consequences(
            summary=with_names(summary, names),
            follows=[with_names(each, names) for each in follows],
            warnings=[with_names(each, names) for each in warnings],
            missing_contracts=missing,
        )


def record(
    event: LifeEvent, *, user: Any, contracts_signed_on: date | None = None, mark: str = "", reason: str = ""
) -> Consequences:
    """Make the change as one load. With a date, the missing capacity contracts are concluded in it."""
    with changing_inputs(user=user, reason=reason):
        consequences = preview(event)
        companies = event.companies()
        if mark and mark != consequences.mark:
            raise Refusal(say("The details or the register have changed since the preview. Look at it again."))
        tables = event.tables()
        if contracts_signed_on:
            lacking = dict.fromkeys(consequences.missing_contracts, event.first_month)
            tables |= {"contracts": first_contract_rows(lacking, contracts_signed_on)}
        report = load_rows(tables, user=user, reason=reason)
        announce(report.load_id, [*companies, CFR], consequences.summary)
        return consequences


def _gtp_changes(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[Message]:
    moves = defaultdict(list)
    for gtp in sorted(before.keys() | after.keys()):
        if before.get(gtp) != after.get(gtp):
            moves[before.get(gtp), after.get(gtp)].append(gtp)
    for (former, owner), gtps in moves.items():
        codes = named_codes(gtps)
        if former is None:
            yield say("%(gtps)s: trading starts. Each month's run then needs its figures.", gtps=codes)
        elif owner is None:
            yield say("%(gtps)s: trading ends, and nothing more is earned or paid.", gtps=codes)
        else:
            yield say(
                "%(gtps)s: settled with %(owner)s in place of %(former)s.", gtps=codes, owner=owner, former=former
            )


def _later_owners(before: Standing, after: Standing, month: Period) -> Iterator[Message]:
    """A transfer entered out of order does not cancel the one that comes after it."""
    moved = [gtp for gtp, owner in after.gtps.items() if before.gtps.get(gtp) != owner]
    ownership = Ownership(moved)
    for gtp in moved:
        if later := next((tenure for tenure in ownership.tenures(gtp) if tenure.first > month), None):
            yield say(
                "%(gtp)s goes on to %(owner)s from %(month)s, as already recorded.",
                gtp=gtp,
                owner=later.owner,
                month=later.first,
            )


def _supply_changes(before: Standing, after: Standing) -> Iterator[Message]:
    for supply in {term.supply_key: term for term in before.supplies}.values():
        facts = {"gtp": supply.gtp_id, "mechanism": say(MECHANISMS[supply.mechanism].title)}
        seller = after.gtps.get(supply.gtp_id)
        if seller is None:
            yield say("The supply of %(gtp)s (%(mechanism)s) ends with its trading.", **facts)
        elif seller != before.gtps[supply.gtp_id]:
            yield say(
                "The supply of %(gtp)s (%(mechanism)s) goes to %(seller)s with its contracts. "
                "Its price goes on unbroken.",
                seller=seller,
                **facts,
            )


def _bilateral_changes(
    before: Mapping[str, BilateralSupply | None], after: Mapping[str, BilateralSupply | None]
) -> Iterator[Message]:
    for number in sorted(after):
        old = before.get(number)
        new = after[number]
        if old == new:
            continue
        if new is None:
            yield say("Bilateral contract %(number)s supplies nothing more.", number=number)
        else:
            yield say(
                "Bilateral contract %(number)s goes on from %(seller)s to %(buyer)s, with %(stations)s.",
                number=number,
                seller=new.seller,
                buyer=new.buyer,
                stations=", ".join(new.stations),
            )


def _unpaid(company: str, *, owes: bool) -> Decimal:
    return DebtTotal.objects.filter(participant=company, owes=owes).aggregate(rub=Sum("unpaid_rub"))["rub"] or ZERO


def _debts(event: LifeEvent) -> Iterator[Message]:
    company = event.companies()[0]
    owes = _unpaid(company, owes=True)
    owed = _unpaid(company, owes=False)
    if not (owes or owed):
        return
    facts = {"company": company, "owes": say_roubles(owes), "owed": say_roubles(owed)}
    if isinstance(event, Merging):
        yield say(
            "%(company)s owes %(owes)s RUB and is owed %(owed)s RUB today. Its successor takes both over.", **facts
        )
    else:
        yield say("%(company)s owes %(owes)s RUB and is owed %(owed)s RUB today. Both stay with it.", **facts)


def _access(event: LifeEvent) -> Message:
    by_kind = {
        Transferring: say("The former owner keeps its own past. The new owner sees none of it."),
        Merging: say("From completion the successor's users can read the company's documents and act for it."),
        Leaving: say("The company's users keep their access to its documents."),
        Joining: say("The company needs a first user, and bank details before its first payment."),
    }
    return by_kind[type(event)]
