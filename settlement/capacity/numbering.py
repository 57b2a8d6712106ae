"""Whether a row of `contracts` corrects a stored contract or succeeds it. All of this is assumed.

A supply and a buyer may have several contracts. Each serves from its `since` until the next one's.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from settlement.capacity.models import Contract
from settlement.capacity.signals import contracts_renumbered
from settlement.capacity.terms import terms_by_supply
from settlement.intake.schema import Change, Findings, Match
from settlement.market.ownership import EARLIEST
from settlement.market.published import published_months, reach_notes
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.models import ClosedMonth
from settlement.storage.bulk import batched

_Pair = tuple[str, str, str]  # the ГТП, the mechanism and the buyer
_LOOKUP_BATCH = 900


def succeeds_from(signed_on: date, earlier: Contract, published: Sequence[Period]) -> Period | None:
    """The month from which a new number with this date succeeds the contract. None if it corrects it."""
    if not published or signed_on == earlier.signed_on or signed_on <= published[0].first_day:
        return None
    month = published[-1] + 1
    return month if (earlier.since or EARLIEST) < month else None


def succession_note(count: int, month: Period) -> Message:
    return say(
        "Contracts with a new number and a later date: %(count)s. They succeed the stored ones from %(month)s, the "
        "first month with nothing published. To choose the month, give since.",
        count=count,
        month=month,
    )


class _Stored:
    """The contracts that a load's rows may mean."""

    def __init__(self, rows: Sequence[Mapping[str, Any]]) -> None:
        self.published = published_months()
        self.first_months = {key: terms[0].starts for key, terms in terms_by_supply().items()}
        self.named: dict[str, Contract] = {}
        for numbers in batched([row["number"] for row in rows], _LOOKUP_BATCH):
            self.named |= {each.number: each for each in Contract.objects.filter(number__in=numbers).order_by()}
        unknown = [row for row in rows if row["number"] not in self.named]
        self.by_pair = _by_pair(
            {row.get("gtp_id", "") for row in unknown}, {row.get("buyer_id", "") for row in unknown}
        )

    def match(self, row: Mapping[str, Any]) -> Match:
        if record := self.named.get(row["number"]):
            return self._match_number(record, row)
        pair = row.get("gtp_id", ""), row.get("mechanism", ""), row.get("buyer_id", "")
        contracts = self.by_pair.get(pair, [])
        if not contracts:
            return Match()
        if since := row.get("since"):
            return self._match_month(contracts, since, self.first_months.get(pair[:2], EARLIEST))
        signed_on = row.get("signed_on", contracts[-1].signed_on)
        meant = next((each for each in reversed(contracts) if each.signed_on == signed_on), contracts[-1])
        if month := succeeds_from(signed_on, meant, self.published):
            return Match(values={"since": month})
        return self._correction_of(meant)

    def _match_number(self, record: Contract, row: Mapping[str, Any]) -> Match:
        since = row.get("since")
        if since and record.since:
            return Match(record)
        first_month = self.first_months.get((record.gtp_id, record.mechanism), EARLIEST)
        if since and since > first_month and row.get("signed_on", record.signed_on) != record.signed_on:
            problem = say("Earlier months have this number. Give a new one, or leave since blank to correct the date.")
            return Match(record, problem=problem.at("number"))
        return Match(record, {"since": record.since})

    def _match_month(self, contracts: list[Contract], since: Period, first_month: Period) -> Match:
        for each in reversed(contracts):
            if each.since == since or (each.since is None and since <= first_month):
                return self._correction_of(each)
        return Match()

    def _correction_of(self, contract: Contract) -> Match:
        """A contract that another row names by its number is that row's."""
        return Match() if contract.number in self.named else Match(contract, {"since": contract.since})


def _by_pair(gtps: set[str], buyers: set[str]) -> dict[_Pair, list[Contract]]:
    """The earliest first."""
    found = defaultdict(list)
    for contract in Contract.objects.filter(gtp__in=gtps, buyer__in=buyers).in_order_of_force():
        found[contract.gtp_id, contract.mechanism, contract.buyer_id].append(contract)
    return found


def match_contracts(rows: Sequence[Mapping[str, Any]]) -> list[Match]:
    stored = _Stored(rows)
    matches = [stored.match(row) for row in rows]
    if successors := [index for index, match in enumerate(matches) if match.record is None and match.values]:
        first = matches[successors[0]]
        matches[successors[0]] = replace(first, notes=[succession_note(len(successors), first.values["since"])])
    return matches


def check_one_at_a_time(contracts: Sequence[Contract]) -> Findings:
    edited = {contract.pk for contract in contracts}
    stored = Contract.objects.filter(gtp__in={contract.gtp_id for contract in contracts}).order_by()
    rows = stored.values_list("pk", "number", "gtp", "mechanism", "buyer", "since").iterator()
    numbers = {tuple(key): number for pk, number, *key in rows if pk not in edited}
    for each in contracts:
        other = numbers.setdefault((each.gtp_id, each.mechanism, each.buyer_id, each.since), each.number)
        if other != each.number:
            problem = say(
                "%(number)s serves this buyer from the same month. To succeed it, give a later month in since.",
                number=other,
            )
            yield each, problem.at("since")


def pass_on_corrections(changes: Sequence[Change]) -> None:
    numbers = {before["number"]: record.number for record, before in changes if before and "number" in before}
    if numbers:
        contracts_renumbered.send(Contract, numbers=numbers)


def reach_of_contracts(changes: Sequence[Change]) -> Iterator[Message]:
    """The published months whose contracts are no longer the ones that they printed."""
    published = published_months()
    reaching = [change for change in changes if published and _first_month(change) <= published[-1]]
    if not reaching:
        return
    closed = set(ClosedMonth.objects.values_list("period", flat=True))
    terms = terms_by_supply()
    by_pair = _by_pair({each.record.gtp_id for each in reaching}, {each.record.buyer_id for each in reaching})
    reached = []
    for change in reaching:
        contract = change.record
        others = [
            each for each in by_pair[contract.gtp_id, contract.mechanism, contract.buyer_id] if each.pk != contract.pk
        ]
        if change.before is None and not others:
            continue  # no run was published without the buyer's first contract
        first = _first_month(change)
        later = [each.since for each in others if each.since and each.since > (contract.since or EARLIEST)]
        months = [month for month in published if first <= month and all(month < since for since in later)]
        supplied = terms[contract.gtp_id, contract.mechanism]
        reached.append((contract.number, [month for month in months if any(term.covers(month) for term in supplied)]))
    yield from reach_notes((number, [month for month in months if month not in closed]) for number, months in reached)
    if any(closed.intersection(months) for _, months in reached):
        yield say("Closed months keep the numbers and dates that they printed. Unpaid debts show the new number.")


def _first_month(change: Change) -> Period:
    since = change.record.since
    return min(since or EARLIEST, (change.before or {}).get("since", since) or EARLIEST)


def first_month_changed(change: Change) -> Period | None:
    month = _first_month(change)
    return None if month == EARLIEST else month
