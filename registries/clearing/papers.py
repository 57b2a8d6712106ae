"""Clearing's papers. The regulation names the first two but gives no layouts, so all three are ours."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum

from registries.sheets import Column, Sheet, Total, money, spell_number
from settlement.clearing import selectors
from settlement.clearing.contracts import ContractNames
from settlement.clearing.ledger import read_debts
from settlement.clearing.models import Call, DebtTotal, Entry, Obligation, Operation, Session
from settlement.clearing.titles import MOVEMENT_TITLES, kind_title, market_title
from settlement.rules.clearing.debts import CFR, COVER_KINDS, EFFECTS, GUARANTEE, Movement
from settlement.rules.messages import say
from settlement.storage.text import russian

ZERO = Decimal("0.00")
SIGNATURE_LINE = "______________________ (подпись, дата)"


def _named(code: str) -> str:
    return f"{selectors.party_names()[code]} ({code})"


def set_off_notice(session: Session, party: str) -> Sheet:
    """Appendix 17: the party's debts to ЦФР, and ЦФР's to the party, that cancel each other."""
    entries = Entry.objects.filter(
        operation__in=Operation.objects.filter(Q(session=session) | Q(reverses__session=session))
    )
    rows: list[Any] = []
    names = ContractNames(selectors.codes_of(party))
    for heading, owes, side in (
        ("Обязательства участника перед ЦФР", True, Q(movement=Movement.SET_OFF, obligation__debtor=party)),
        ("Обязательства ЦФР перед участником", False, Q(movement=Movement.USED_IN_SET_OFF, obligation__creditor=party)),
    ):
        amounts = dict(entries.filter(side).values_list("obligation").annotate(Sum("amount_rub")))
        sums: dict[tuple[date, str, str, str, str, bool], Decimal] = defaultdict(lambda: ZERO)
        for debt in list(read_debts(Obligation.objects.filter(pk__in=entries.filter(side).values("obligation")))):
            terms = debt.terms
            sums[terms.due, *names.of(terms, owes), terms.period, terms.kind, bool(terms.reverse)] += amounts[debt.id]
        rows.append(Total((heading, None, None, None, None, sum(sums.values()))))
        rows += [
            (russian(market_title(market)), contract, period, russian(kind_title(kind, reverse)), due, amount)
            for (due, market, contract, period, kind, reverse), amount in sorted(sums.items())
        ]
    columns = [*map(Column, ("Сектор рынка", "Договор", "Расчетный период", "Обязательство"))]
    return Sheet(
        "Заявление о зачете встречных однородных требований",
        [*columns, Column("Дата платежа", holds="date"), money("Зачтено")],
        rows,
        [
            f"От: {_named(CFR)}",
            f"Кому: {_named(party)}",
            f"Зачет проведен {session.day:%d.%m.%Y} в торговой сессии № {session.pk}.",
            "Перечисленные обязательства прекращены зачетом в указанных суммах.",
        ],
        ["Приложение 17 к Регламенту финансовых расчетов. Состав граф — допущение: текста формы у нас нет."],
        name="Зачет",
        landscape=False,
    )


def guarantee_demand(call: Call) -> Sheet:
    """Appendix 89, 3.2: what goes to the guarantor through the advising bank."""
    cover = call.cover
    centre = selectors.centre_details()
    formed = Entry.objects.filter(obligation__call=call, movement=Movement.ACCRUED).order_by("id")
    rows = formed.values_list("obligation__contract", "obligation__period", "obligation__creditor", "amount_rub")
    account = [f"Счет для зачисления: {centre.account} в {centre.bank}, БИК {centre.bik}"] if centre else []
    return Sheet(
        f"Требование № {call.pk} от {call.day:%d.%m.%Y} о выплате по банковской гарантии",
        [Column("Договор"), Column("Расчетный период"), Column("Кредитор"), money("Неоплаченный штраф по гарантии")],
        [
            *((contract, str(period), *rest) for contract, period, *rest in rows),
            Total(("Итого", None, None, call.amount_rub)),
        ],
        [
            f"Гарант: {cover.bank}",
            f"Гарантия: {cover.number} на {spell_number(cover.amount_rub, 2)} руб.",
            f"Принципал: {_named(cover.debtor_id)}",
            f"Бенефициар: {_named(CFR)}",
            *account,
            f"Принципал не уплатил штрафы в срок. Просим выплатить {spell_number(call.amount_rub, 2)} руб.",
        ],
        [f"ЦФР {SIGNATURE_LINE}"],
        name="Требование",
        landscape=False,
    )


def _turnover(party: str, counterparty: str, owes: bool, until: date) -> Iterator[tuple[date, str, int, Decimal]]:
    """By how much the debts on one side grew: by day, kind of contract and movement.

    A charge counts on its due date. Both legs of an obligation through ЦФР are dealings with ЦФР. A fine under cover
    counts once, as the fine; only a surety's own act shows what it owes as a surety. What had moved in
    by `until` is in the opening balance, unless it was not yet due.
    """
    mine = "obligation__debtor" if owes else "obligation__creditor"
    theirs = "obligation__creditor" if owes else "obligation__debtor"
    codes = selectors.codes_of(party)
    periods = selectors.periods_of(DebtTotal.objects.filter(participant__in=codes, owes=owes))
    entries = Entry.objects.filter(obligation__period__in=periods, **{f"{mine}__in": codes})
    entries = entries.exclude(obligation__kind__in=[GUARANTEE] if owes else COVER_KINDS)
    if counterparty:
        direct = Q(obligation__via_cfr=False, **{f"{theirs}__in": selectors.codes_of(counterparty)})
        entries = entries.filter(direct | Q(obligation__via_cfr=True) if counterparty == CFR else direct)
    groups = entries.values_list(
        "operation__day",
        "obligation__due",
        "obligation__market",
        "obligation__via_cfr",
        "movement",
        "operation__kind",
        "operation__reverses__kind",
    )
    for day, due, market, via_cfr, movement, *kinds, amount in groups.annotate(Sum("amount_rub")):
        effect = EFFECTS[movement]
        sign = effect.open + (effect.transit + effect.deferred if via_cfr and not owes else 0)
        if sign:
            counted_on = due if movement == Movement.ACCRUED else max(day, due) if effect.amount else day
            if Operation.Kind.OPENING in kinds and counted_on == day <= until:
                counted_on = date.min
            yield counted_on, market, movement, sign * amount


def reconciliation_act(party: str, counterparty: str, since: date, until: date) -> Sheet:
    """The summary by due date. From the party's side: a debit adds to what it is owed, a credit to what it owes."""
    opening = later = ZERO
    debits: dict[tuple[date, str, int], Decimal] = defaultdict(lambda: ZERO)
    credits: dict[tuple[date, str, int], Decimal] = defaultdict(lambda: ZERO)
    for owes in (False, True):
        for day, market, movement, growth in _turnover(party, counterparty, owes, until):
            change = -growth if owes else growth
            if day < since:
                opening += change
            elif day <= until:
                side = credits if change < 0 else debits
                side[day, market, movement] += abs(change)
            else:
                later += change
    debit, credit = sum(debits.values(), ZERO), sum(credits.values(), ZERO)
    closing = opening + debit - credit
    rows = [
        (
            day,
            russian(market_title(market)),
            russian(say(MOVEMENT_TITLES[movement])),
            debits[day, market, movement] or None,
            credits[day, market, movement] or None,
        )
        for day, market, movement in sorted(debits.keys() | credits.keys())
    ]
    other = _named(counterparty) if counterparty else "все контрагенты на оптовом рынке"

    def outcome(balance: Decimal) -> str:
        favoured = _named(party) if balance > 0 else other if counterparty else "контрагентов"
        owed = f"задолженность в пользу {favoured} составляет {spell_number(abs(balance), 2)} руб."
        return owed if balance else "задолженности нет."

    with_later = (
        "Страница «Контрагенты» учитывает и счета с более поздним сроком платежа, и более поздние операции. "
        f"С ними {outcome(closing + later)}"
    )
    return Sheet(
        "Справка о расчетах по срокам платежа",
        [Column("Дата", holds="date"), Column("Вид договора"), Column("Операция"), money("Дебет"), money("Кредит")],
        [
            _balance(f"Сальдо на {since:%d.%m.%Y}", opening),
            *rows,
            Total(("Обороты за период", None, None, debit, credit)),
            _balance(f"Сальдо на конец дня {until:%d.%m.%Y}", closing),
        ],
        [f"Участник: {_named(party)}", f"Контрагент: {other}", f"за период с {since:%d.%m.%Y} по {until:%d.%m.%Y}"],
        [
            f"По данным ЦФР на {until:%d.%m.%Y} {outcome(closing)}",
            *([with_later] if later else []),
            "Суммы с НДС. Начисления показаны на дату платежа. Расчеты по матрицам прикреплений — это расчеты с ЦФР.",
            "Справка не заменяет акт сверки: он составляется по договорам и документам и подписывается сторонами.",
        ],
        name="Справка",
        landscape=False,
    )


def _balance(label: str, amount: Decimal) -> Total:
    return Total((label, None, None, max(amount, ZERO), max(-amount, ZERO)))
