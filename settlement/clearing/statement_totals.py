"""A bank statement's own totals, which show whether a document was lost or altered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlement.intake.problems import Place
from settlement.rules.messages import Message, say, say_roubles


@dataclass(frozen=True)
class Turnover:
    """What the bank says of one account over some days. It may leave any figure out."""

    place: Place
    account: str
    first_day: date | None
    last_day: date | None
    opening_rub: Decimal | None
    received_rub: Decimal | None
    spent_rub: Decimal | None
    closing_rub: Decimal | None

    def lies_within(self, other: "Turnover") -> bool:
        """Some banks give each day's totals, and the whole statement's too."""
        if not (self.first_day and self.last_day and other.first_day and other.last_day):
            return False
        inside = other.first_day <= self.first_day and self.last_day <= other.last_day
        longer = other.last_day - other.first_day > self.last_day - self.first_day
        return self.account == other.account and inside and (longer or other.place.row < self.place.row)


class Movements(NamedTuple):
    """The sums of a statement's documents."""

    received_rub: Decimal
    spent_rub: Decimal


def _unbalanced(turnover: Turnover) -> Iterator[Message]:
    opening = turnover.opening_rub
    received = turnover.received_rub
    spent = turnover.spent_rub
    if opening is None or received is None or spent is None or turnover.closing_rub is None:
        return
    if opening + received - spent != turnover.closing_rub:
        problem = say(
            "The opening balance and the totals make %(expected)s, but the closing balance is %(given)s.",
            expected=say_roubles(opening + received - spent),
            given=say_roubles(turnover.closing_rub),
        )
        yield turnover.place.problem(problem)


def check_totals(turnovers: Sequence[Turnover], documents: Movements, *, selected: bool) -> Iterator[Message]:
    """A statement of `selected` kinds of documents may list less than its totals."""
    for turnover in turnovers:
        yield from _unbalanced(turnover)
    counted = [each for each in turnovers if not any(each.lies_within(other) for other in turnovers)]
    for name, totals, listed in (
        ("ВсегоПоступило", [each.received_rub for each in counted], documents.received_rub),
        ("ВсегоСписано", [each.spent_rub for each in counted], documents.spent_rub),
    ):
        if not totals or None in totals:
            continue
        total = sum(filter(None, totals), Decimal(0))
        if listed > total or (listed < total and not selected):
            problem = say(
                "The statement's total is %(total)s, but its documents add up to %(listed)s. Get it again.",
                total=say_roubles(total),
                listed=say_roubles(listed),
            )
            yield counted[0].place.problem(problem, name)
