"""The consolidated registry as CSV for scripts, and as payment orders in the 1CClientBankExchange format."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.utils import timezone, translation

from registries.writers.csv import csv_cell
from settlement.clearing.exchange_format import SIGNATURE
from settlement.clearing.ledger import rub
from settlement.clearing.models import Session
from settlement.clearing.selectors import bank_details
from settlement.clearing.statements import REGISTRY_MARK
from settlement.clearing.titles import kind_title, market_title
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.messages import Refusal, say
from settlement.storage.bulk import batched, raw_rows
from settlement.storage.text import translated

CSV_COLUMNS = ("payer", "payee", "contract", "due", "amount_rub", "market", "period", "kind", "session", "number")
LONGEST_PURPOSE = 210  # the Bank of Russia's limit for a payment order
NEEDED_DETAILS = ("inn", "bank", "bik", "account")


def _payments(session: Session) -> Iterator[tuple[int, PaymentKey, int]]:
    for number, *key, kop in raw_rows(
        session.payments.order_by("number").values_list("number", *PaymentKey._fields, "amount_rub")
    ):
        yield number, PaymentKey(*key), kop


def registry_csv(session: Session | None) -> Iterator[str]:
    """With no session, only the header."""
    yield ",".join(CSV_COLUMNS) + "\n"
    for batch in batched(_payments(session)) if session else ():
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for number, key, kop in batch:
            kind = f"{key.kind}_returned" if key.reverse else key.kind
            facts = (key.market, key.period, kind, session and session.pk, number)
            writer.writerow((key.payer, key.payee, csv_cell(key.contract), key.due, rub(kop), *facts))
        yield text.getvalue()


def payment_orders(session: Session) -> Iterator[bytes]:
    """Refuses before the first byte if any party's bank details are missing."""
    if session.state not in Session.BINDING:
        raise Refusal(say("Payment orders are exported once the session is recorded."))
    details = bank_details()
    payers, payees = (set(session.payments.values_list(role, flat=True).distinct()) for role in ("payer", "payee"))
    lacking = [code for code in payers | payees if not all(getattr(details.get(code), n, "") for n in NEEDED_DETAILS)]
    if lacking:
        raise Refusal(
            say(
                "These parties lack an ИНН, a bank, a БИК or an account: %(codes)s. "
                "The operator enters a participant's, and ЦФР its own.",
                codes=", ".join(sorted(lacking)),
            )
        )
    return _orders(session, details, sorted({details[code].account for code in payers}))


def _lines(fields: Iterable[tuple[str, object]]) -> str:
    """A line break in a name would start another field, so all white space becomes a blank."""
    return "".join(f"{name}={' '.join(str(value).split())}\r\n" for name, value in fields)


def _party(role: str, party: Any) -> str:
    values = {
        "Счет": party.account,
        "": f"ИНН {party.inn} {party.name}",
        "ИНН": party.inn,
        "1": party.name,
        "РасчСчет": party.account,
        "Банк1": party.bank,
        "БИК": party.bik,
        "Корсчет": party.correspondent_account,
        "КПП": party.kpp,
    }
    return _lines((role + name, value) for name, value in values.items())


def _orders(session: Session, details: Mapping[str, Any], accounts: list[str]) -> Iterator[bytes]:
    day, made = f"{session.day:%d.%m.%Y}", timezone.localtime(session.recorded_at)
    head = [("ВерсияФормата", "1.03"), ("Кодировка", "Windows"), ("Отправитель", "orem-portal"), ("Получатель", "")]
    head += [("ДатаСоздания", f"{made:%d.%m.%Y}"), ("ВремяСоздания", f"{made:%H:%M:%S}")]
    head += [("ДатаНачала", day), ("ДатаКонца", day), *(("РасчСчет", account) for account in accounts)]
    yield f"{SIGNATURE}\r\n{_lines([*head, ('Документ', 'Платежное поручение')])}".encode("cp1251")
    sides = {
        (role, code): _party(role, party) for code, party in details.items() for role in ("Плательщик", "Получатель")
    }
    for batch in batched(_payments(session)):
        with translation.override("ru"):
            text = "".join(
                _lines(
                    [("СекцияДокумент", "Платежное поручение"), ("Номер", number), ("Дата", day), ("Сумма", rub(kop))]
                )
                + sides["Плательщик", key.payer]
                + sides["Получатель", key.payee]
                + _lines([("ВидОплаты", "01"), ("Очередность", 5), ("НазначениеПлатежа", _purpose(session, key))])
                + "КонецДокумента\r\n"
                for number, key, kop in batch
            )
        yield text.encode("cp1251", "replace")
    yield "КонецФайла\r\n".encode("cp1251")


def _purpose(session: Session, key: PaymentKey) -> str:
    what = f"{translated(kind_title(key.kind, key.reverse))}, {translated(market_title(key.market))}"
    text = f"{REGISTRY_MARK} № {session.pk}. Договор {key.contract} за {key.period}, срок {key.due:%d.%m.%Y}. {what}"
    return text[:LONGEST_PURPOSE]
