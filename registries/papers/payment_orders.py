"""A session's payments as orders in the 1CClientBankExchange format, in an order that a bank can carry out."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import count
from typing import Any, NamedTuple

from anyascii import anyascii
from django.db.models import Sum
from django.utils import timezone

from registries.papers.payment_vat import PaymentVat, Vat
from registries.papers.tax_files import dotted, spell_rate
from settlement.clearing.exchange_format import SIGNATURE
from settlement.clearing.ledger import kop_of, rub
from settlement.clearing.models import DebtTotal, Entry, Session
from settlement.clearing.selectors import sum_of
from settlement.clearing.statements import REGISTRY_MARK
from settlement.clearing.titles import kind_title, market_title
from settlement.rules.clearing.debts import CFR, EFFECTS
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.funding import Order, Transfer, funded_order
from settlement.storage.bulk import batched, raw_rows
from settlement.storage.text import russian
from settlement.storage.transactions import one_moment

ENCODING = "cp1251"
# The Bank of Russia's limits for a payment order.
LONGEST_PURPOSE = 210
LONGEST_NAME = 160
HIGHEST_NUMBER = 999_999


class RegistryLine(NamedTuple):
    number: int
    key: PaymentKey
    kop: int


def registry_lines(session: Session) -> Iterator[RegistryLine]:
    payments = session.payments.order_by("number").values_list("number", *PaymentKey._fields, "amount_rub")
    for number, *key, kop in raw_rows(payments):
        yield RegistryLine(number, PaymentKey(*key), kop)


def opening_balances(session: Session) -> dict[str, int]:
    """Besides its own money, ЦФР's account has what it held for others when the session was calculated."""
    with one_moment():
        held_kop = kop_of(sum_of(DebtTotal.objects.filter(owes=True), "held_rub"))
        later = Entry.objects.filter(operation__gt=session.last_operation, obligation__via_cfr=True)
        for movement, amount_rub in later.values_list("movement").annotate(Sum("amount_rub")):
            held_kop -= (EFFECTS[movement].transit + EFFECTS[movement].deferred) * kop_of(amount_rub)
    balances = dict(session.conditions.balances)
    balances[CFR] = balances.get(CFR, 0) + held_kop
    return balances


def exchange_file(session: Session, details: Mapping[str, Any]) -> Iterator[bytes]:
    """Refuses before the first byte if no order of the payments is funded."""
    lines = list(registry_lines(session))
    transfers = [Transfer(line.key.payer, line.key.payee, line.kop) for line in lines]
    return _chunks(session, details, lines, funded_order(transfers, opening_balances(session)))


@cache
def _in_windows_1251(character: str) -> str:
    if unicodedata.category(character).startswith("C"):
        return ""
    return character if character.encode(ENCODING, "ignore") else anyascii(character) or "?"


@lru_cache(maxsize=4096)
def _bank_text(text: str) -> str:
    """A line break would start another field, so all white space becomes a blank."""
    one_line = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(map(_in_windows_1251, one_line))


def _fields(fields: Iterable[tuple[str, object]]) -> str:
    return "".join(f"{name}={value}\r\n" for name, value in fields)


def _party(role: str, party: Any) -> str:
    name = _bank_text(party.name)[:LONGEST_NAME].rstrip()
    values = {
        "Счет": party.account,
        "": f"ИНН {party.inn} {name}"[:LONGEST_NAME],
        "ИНН": party.inn,
        "1": name,
        "РасчСчет": party.account,
        "Банк1": party.bank,
        "Банк2": party.bank_city,
        "БИК": party.bik,
        "Корсчет": party.correspondent_account,
        "КПП": party.kpp,
    }
    return _fields((role + field, _bank_text(value)) for field, value in values.items())


def _heading(session: Session, accounts: Iterable[str]) -> str:
    made = timezone.localtime(session.recorded_at)
    fields = [
        ("ВерсияФормата", "1.03"),
        ("Кодировка", "Windows"),
        ("Отправитель", "orem-portal"),
        ("Получатель", ""),
        ("ДатаСоздания", dotted(made)),
        ("ВремяСоздания", f"{made:%H:%M:%S}"),
        ("ДатаНачала", dotted(session.day)),
        ("ДатаКонца", dotted(session.day)),
        *(("РасчСчет", _bank_text(account)) for account in sorted(accounts)),
        ("Документ", "Платежное поручение"),
    ]
    return f"{SIGNATURE}\r\n{_fields(fields)}"


def _chunks(
    session: Session, details: Mapping[str, Any], lines: Sequence[RegistryLine], orders: Sequence[Order]
) -> Iterator[bytes]:
    yield _heading(session, {details[line.key.payer].account for line in lines}).encode(ENCODING)
    party = cache(lambda role, code: _party(role, details[code]))
    day = dotted(session.day)
    for batch in batched(_numbered(session, lines, orders)):
        text = "".join(
            _fields([("СекцияДокумент", "Платежное поручение"), ("Номер", number), ("Дата", day), ("Сумма", rub(kop))])
            + party("Плательщик", line.key.payer)
            + party("Получатель", line.key.payee)
            + _fields([("ВидОплаты", "01"), ("Очередность", 5)])
            + _fields([("НазначениеПлатежа", _purpose(session, line, vat))])
            + "КонецДокумента\r\n"
            for number, line, kop, vat in batch
        )
        yield text.encode(ENCODING)
    yield "КонецФайла\r\n".encode(ENCODING)


def _numbered(
    session: Session, lines: Sequence[RegistryLine], orders: Iterable[Order]
) -> Iterator[tuple[int, RegistryLine, int, Vat | None]]:
    """An order has its line's number. A split line's further parts follow the last line's, and share its VAT."""
    vats = PaymentVat(timezone.localtime(session.recorded_at), session.day, session.energy_contracts)
    further_numbers = count(len(lines) + 1)
    paid: Counter[int] = Counter()
    for place, kop in orders:
        line = lines[place]
        before = paid[place]
        paid[place] += kop
        number = next(further_numbers) if before else line.number
        if vat := vats.of(line.key, line.kop):
            vat = vat._replace(kop=vat.kop * paid[place] // line.kop - vat.kop * before // line.kop)
        yield (number - 1) % HIGHEST_NUMBER + 1, line, kop, vat


@cache
def _what_is_paid(market: str, kind: str, reverse: bool) -> str:
    return _bank_text(f"{russian(kind_title(kind, reverse))}, {russian(market_title(market))}")


def _purpose(session: Session, line: RegistryLine, vat: Vat | None) -> str:
    """The description gives way, so that the VAT is never cut."""
    key = line.key
    tax = f". В т.ч. НДС {spell_rate(vat.rate)} - {rub(vat.kop)} руб." if vat else ". Оплата без НДС."
    description = (
        f"{REGISTRY_MARK} № {session.pk}, строка {line.number}. "
        f"Договор {_bank_text(key.contract)} за {key.period}, срок {dotted(key.due)}. "
        f"{_what_is_paid(key.market, key.kind, bool(key.reverse))}"
    )
    return description[: LONGEST_PURPOSE - len(tax)] + tax
