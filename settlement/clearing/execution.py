"""Telling from the bank's statement which of a registry's orders it did not execute."""

import re
from collections import Counter

from settlement.clearing.exchange_format import read_statement
from settlement.clearing.ledger import kop_of
from settlement.clearing.models import Session
from settlement.clearing.statements import REGISTRY_MARK
from settlement.intake.files import InputFile
from settlement.rules.messages import Refusal, refuse_if, say
from settlement.storage.bulk import raw_rows

_PURPOSE = re.compile(rf"{REGISTRY_MARK} № (?P<session>\d{{1,18}})(?:, строка (?P<line>\d{{1,9}}))?")


def orders_not_executed(session: Session, statement: InputFile) -> list[int]:
    """The statement must cover every account of the registry. An order that it shows twice counts once."""
    executed: dict[tuple[str, str], int] = {}
    for document in read_statement(statement):
        named = _PURPOSE.match(document.purpose)
        if named and int(named["session"]) == session.pk and document.executed_on:
            line = named["line"] or document.number
            executed[line.lstrip("0"), document.number] = kop_of(document.amount_rub)
    if not executed:
        raise Refusal(say("The statement shows no executed order of session %(session)s.", session=session))
    paid = Counter[str]()
    for (line, _), kop in executed.items():  # a line in a circle of debts goes to the bank in several orders
        paid[line] += kop
    lines = dict(raw_rows(session.payments.filter(refused=False).values_list("number", "amount_rub")))
    refuse_if(
        say("The statement shows order %(number)s with another amount than the registry.", number=number)
        for number, kop in lines.items()
        if paid[str(number)] not in (0, kop)
    )
    missing = sorted(number for number in lines if not paid[str(number)])
    if not missing:
        raise Refusal(say("The statement shows every order as executed."))
    return missing
