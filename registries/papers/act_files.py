"""A reconciliation act as a table, and as XML in the tax service's format 5.01."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone

from registries.papers.companies import Companies, Company
from registries.papers.reconciling import Line, Reconciliation, Source, Turnover
from registries.papers.supplies import NOTHING
from registries.papers.tax_files import ROUBLE, File, dotted, file_id, signers_name, tax_file
from registries.sheets import Column, Sheet, Total, money
from registries.spelling import spell_number
from registries.writers.xml import Markup, element
from settlement.clearing.titles import market_title
from settlement.storage.text import russian

RECIPIENTS_DETAILS = ("inn", "kpp", "ogrn", "edo_id")
SENDERS_DETAILS = (*RECIPIENTS_DETAILS, "signer_name")

_COLUMNS = (Column("Дата", holds="date"), Column("Документ"), Column("Операция"), money("Дебет"), money("Кредит"))
_LONGEST_NUMBER = 50
_LONGEST_ID = 100


def _sides(balance_rub: Decimal) -> tuple[Decimal, Decimal]:
    """A balance as a debit and a credit."""
    return max(NOTHING, balance_rub), max(NOTHING, -balance_rub)


def _rows(act: Reconciliation) -> Iterator[Sequence[Any]]:
    total = act.total
    yield Total((f"Сальдо на {dotted(act.since)}", None, None, *_sides(total.opening_rub)))
    for (market, number), turnover in act.contracts.items():
        yield Total((f"Договор {number}. {russian(market_title(market))}", None, None, None, None))
        yield None, None, "Сальдо начальное", *_sides(turnover.opening_rub)
        for line in turnover.lines:
            source = f"{line.source.name} № {line.source.number} от {dotted(line.source.day)}"
            yield line.day, source, line.what, line.debit_rub, line.credit_rub
        yield None, None, "Сальдо конечное", *_sides(turnover.closing_rub)
    yield Total(("Обороты за период", None, None, total.debit_rub, total.credit_rub))
    yield Total((f"Сальдо на конец дня {dotted(act.until)}", None, None, *_sides(total.closing_rub)))


def _named(company: Company) -> str:
    return f"{company}, ИНН {company.inn or '—'}, КПП {company.kpp or '—'}"


def _debt(balance_rub: Decimal, party: Company, counterparty: Company) -> str:
    if not balance_rub:
        return "задолженности нет."
    favoured = party if balance_rub > 0 else counterparty
    return f"задолженность в пользу {favoured.name} составляет {spell_number(abs(balance_rub), 2)} руб."


def act_sheet(act: Reconciliation, companies: Companies, version: int = 1) -> Sheet:
    party = companies[act.party]
    counterparty = companies[act.counterparty]
    return Sheet(
        title=f"Акт сверки расчетов № {act.number}" + (f", версия {version}" if version > 1 else ""),
        columns=_COLUMNS,
        rows=list(_rows(act)),
        captions=[
            f"Участник: {_named(party)}",
            f"Контрагент: {_named(counterparty)}",
            f"за период с {dotted(act.since)} по {dotted(act.until)}",
        ],
        notes=[
            f"По данным ЦФР на {dotted(act.until)} {_debt(act.total.closing_rub, party, counterparty)}",
            "Суммы с НДС, со стороны участника. Поставка показана на последний день месяца, авансы — на день оплаты.",
            f"Если считать начисления по срокам платежа, {_debt(act.fallen_due_rub, party, counterparty)}",
            "Страница «Контрагенты» показывает все выставленные и не оплаченные на сегодня счета, включая авансы, "
            "поэтому сальдо на ней может отличаться и суммой, и знаком.",
            f"Участник ______________________ {party.signer_position} {party.signer_name}".strip(),
            "Контрагент ______________________",
        ],
        name="Акт сверки",
        landscape=False,
    )


def has_details_for_act_xml(act: Reconciliation, companies: Companies) -> bool:
    return companies.have((act.party, SENDERS_DETAILS), (act.counterparty, RECIPIENTS_DETAILS))


def act_xml(act: Reconciliation, companies: Companies) -> File:
    sender = companies[act.party]
    recipient = companies[act.counterparty]
    now = timezone.localtime()
    attributes = {
        "КНД": "1110332",
        "ДатаИнфОтпр": dotted(now),
        "ВрИнфОтпр": f"{now:%H:%M:%S}",
        "ДатаНачПер": dotted(act.since),
        "ДатаОкПер": dotted(act.until),
        "НомерАкт": act.number,
    }
    contracts = [_contract(act, market, number, turnover) for (market, number), turnover in act.contracts.items()]
    content = element(
        "Документ",
        attributes,
        element("СвДокКрАкт", {"КодОКВ": ROUBLE}, _party("СвОтпр", sender), _party("СвПол", recipient)),
        element("ТаблАкт", _balances(act.total), *contracts),
        element("Подписант", {"Должн": sender.signer_position or None}, signers_name(sender)),
    )
    identifier = file_id("ON_AKTSVEROTP", recipient, sender, act.until, f"{act.number} {act.figures_sha256}")
    return tax_file(identifier, "5.01", content)


def _party(tag: str, company: Company) -> Markup:
    identity = {"НаимОрг": company.name, "ИННЮЛ": company.inn, "КПП": company.kpp, "ОГРН": company.ogrn}
    contact = {"Тлф": company.phone or None, "ЭлПочта": company.email or None, "ИнКонт": f"Код ОРЭМ {company.code}"}
    return element(tag, {}, element("ИдСв", {}, element("СвЮЛУч", identity)), element("Контакт", contact))


def _balances(turnover: Turnover) -> dict[str, object]:
    names = ("СальдоНачДеб", "СальдоНачКр", "ОборотДеб", "ОборотКр", "СальдоКонДеб", "СальдоКонКр")
    figures = (*_sides(turnover.opening_rub), turnover.debit_rub, turnover.credit_rub, *_sides(turnover.closing_rub))
    return dict(zip(names, figures, strict=True))


def _contract(act: Reconciliation, market: str, number: str, turnover: Turnover) -> Markup:
    by_source: dict[Source, list[Markup]] = defaultdict(list)
    for position, line in enumerate(turnover.lines or [_no_movement(act)], 1):
        amount = {"СумКредит": line.credit_rub} if line.credit_rub else {"СумДебет": line.change_rub}
        attributes = {"НомСтр": position, "ДатаОпер": dotted(line.day), "НаимОпер": line.what}
        by_source[line.source].append(element("СвОпер", attributes | amount))
    documents = [
        element("ДокСв", {"НаимДок": name, "НомДок": document[:_LONGEST_NUMBER], "ДатаДок": dotted(day)}, *lines)
        for (name, document, day), lines in by_source.items()
    ]
    attributes = {
        "ИдДог": number[:_LONGEST_ID] or None,
        "ОписТипДог": russian(market_title(market)) or None,
        "НомДог": number if 0 < len(number) <= _LONGEST_NUMBER else None,
    }
    return element("ДогСв", attributes | _balances(turnover), *documents)


def _no_movement(act: Reconciliation) -> Line:
    """The format wants an operation even under a contract that has only a balance."""
    return Line(act.since, Source("Входящее сальдо", "б/н", act.since), "Оборотов за период нет", NOTHING)
