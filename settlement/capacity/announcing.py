"""What follows a change of supplies or contracts, however it is made: the report's notes, and the parties' notices."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from django.utils import timezone

from settlement.capacity import numbering
from settlement.capacity.models import Contract, Supply
from settlement.intake.schema import Change
from settlement.market.dating import date_supply_changes
from settlement.market.ownership import Ownership
from settlement.market.published import published_months
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, phrase, say
from settlement.rules.period import Period
from settlement.runs.models import Notice
from settlement.runs.notices import send

_ROUTE = "contracts:list"
_MOST_TOLD_SINGLY = 3


def announce_supplies(changes: Sequence[Change]) -> Iterator[Message]:
    yield from date_supply_changes(changes)
    _tell_of_terms(changes)


def announce_contracts(changes: Sequence[Change]) -> Iterator[Message]:
    numbering.pass_on_corrections(changes)
    yield from numbering.reach_of_contracts(changes)
    _tell_of_contracts(changes)


def announce_restored_supplies(changes: Sequence[Change]) -> list[Message]:
    _tell_of_terms(changes)
    return []


def announce_deleted_supplies(terms: Sequence[Supply]) -> None:
    _tell_parties_of_terms(terms, phrase("The supply of %(gtp)s (%(mechanism)s) no longer has the term %(term)s."))


def announce_deleted_contracts(contracts: Sequence[Contract]) -> None:
    news = phrase("Contract %(number)s of %(day)s is taken off the register.")
    _tell_parties(contracts, (say(news, number=each.number, day=each.signed_on) for each in contracts))


class _News:
    """A company gets a few pieces of news one by one, and many as a count."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, list[Message]] = {}

    def add(self, companies: set[str], message: Message) -> None:
        self.counts.update(companies)
        for company in companies:
            if self.counts[company] <= _MOST_TOLD_SINGLY:
                self.first.setdefault(company, []).append(message)

    def send(self) -> None:
        notices = []
        for company, count in sorted(self.counts.items()):
            many = [say("Your capacity contracts have been concluded or changed: %(count)s.", count=count)]
            for message in many if count > _MOST_TOLD_SINGLY else self.first[company]:
                notices.append(Notice(recipient=company, stored_message=message.as_json(), route=_ROUTE))
        if notices:
            send(notices)


def _tell_of_terms(changes: Sequence[Change]) -> None:
    moved = [term for term, before in changes if before is None or before.keys() & {"starts", "ends"}]
    _tell_parties_of_terms(moved, phrase("The supply of %(gtp)s (%(mechanism)s) now has the term %(term)s."))


def _tell_parties_of_terms(terms: Sequence[Supply], words: str) -> None:
    """A market that has published nothing is still being entered, so nobody is told."""
    if not (terms and published_months()):
        return
    ownership = Ownership({term.gtp_id for term in terms})
    news = _News()
    for term in terms:
        buyers = Contract.objects.filter(gtp=term.gtp_id, mechanism=term.mechanism).values_list("buyer", flat=True)
        message = say(words, gtp=term.gtp_id, mechanism=say(MECHANISMS[term.mechanism].title), term=term.span)
        news.add({ownership.owner(term.gtp_id, term.ends), *buyers.order_by()}, message)
    news.send()


def _tell_of_contracts(changes: Sequence[Change]) -> None:
    _tell_parties([change.record for change in changes], map(_news_of_contract, changes))


def _news_of_contract(change: Change) -> Message:
    contract, before = change
    facts = {"number": contract.number, "day": contract.signed_on}
    if before is None:
        return say("Contract %(number)s of %(day)s is concluded.", **facts)
    old = before.get("number", contract.number)
    return say("Contract %(old)s is corrected to %(number)s of %(day)s.", old=old, **facts)


def _tell_parties(contracts: Sequence[Contract], messages: Iterable[Message]) -> None:
    """One message for each contract."""
    if not published_months():
        return
    ownership = Ownership({contract.gtp_id for contract in contracts})
    this_month = Period.of(timezone.localdate())
    news = _News()
    for contract, message in zip(contracts, messages, strict=True):
        news.add({ownership.owner(contract.gtp_id, contract.since or this_month), contract.buyer_id}, message)
    news.send()
