"""The demo's payments. Every account, rate and bank is invented."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Q, Sum
from django.utils import timezone
from stdnum.ru import inn

from portal.demo.stage import Demo, Event, Rows
from registries.clearing.cover_notices import COVER_NOTICES
from registries.clearing.publisher import SET_OFF_NOTICES
from settlement.clearing import arranging, covers, decisions, late_fees, selectors, services, sessions, statements
from settlement.clearing.ledger import kop_of
from settlement.clearing.models import Arrangement, Call, Cover, DebtTotal, Decision, Session
from settlement.intake.files import InputFile
from settlement.intake.services import load_rows
from settlement.market.identifiers import account_fits_bik
from settlement.market.models import Participant
from settlement.rules.clearing.covers import call_date, fines_date
from settlement.rules.clearing.debts import CFR, CREDIT, LATE_FEE
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.embedded import drain

DEBTOR = "FAKELSBT"  # runs short of money, and stays so
LATE_ONCE = "LUCHSBYT"
SET_OFF = "ZARYAGEN"  # once has an empty account on the day its refunds fall due
OUTSIDE = "UGOLGEN1"  # loses its trading account, so payments to it are deferred
FINED = "TAIGAGEN"  # has no account for the days on which its fines fall due, so they go to cover
BANK = "АО «Демо-банк Клиринг»"
BIK = "040000777"
SPARE_KOP = 5_000_000_00

CALENDAR = WorkingCalendar()


def tables(demo: Demo) -> Rows:
    first = demo.periods[0]
    return {
        "key_rate": [{"date": (first - 3).day(17), "percent": 14}, {"date": (first + 1).day(17), "percent": "13.5"}]
    }


def _bank_details(number: int) -> dict[str, str]:
    def account(start: str) -> str:
        return next(each for key in range(10) if account_fits_bik(each := f"{start}{key}{number:011}", BIK))

    body = f"9800{number:05}"
    accounts = {"account": account("40702810"), "correspondent_account": account("30101810")}
    bank = {"bank": BANK, "bik": BIK, "bank_city": "г. Демоград"}
    return {"inn": body + inn.calc_company_check_digit(body), "kpp": "980001001", **bank, **accounts}


def _set_up(demo: Demo) -> None:
    centre = {"ogrn": "1249800001000", "edo_id": "2DM-CFR", "email": "cfr@demo.example"}
    arranging.set_centre_details(name="АО «Демо-центр расчётов»", **centre, **_bank_details(100))
    # Sample statements name these accounts, so a company that joins the market later is numbered last.
    companies = Participant.objects.filter(account="")
    lacking = enumerate(sorted(companies, key=lambda each: not each.gtps.exists()), 101)
    rows = [
        {"code": each.code, "name": each.name} | _bank_details(number) | ({"inn": each.inn} if each.inn else {})
        for number, each in lacking
    ]
    load_rows({"participants": rows}, user=demo.user("operator"))
    common = {"debtor_id": FINED, "market": "kommod", "valid_from": timezone.localdate()}
    for number, amount, giver in (
        ("П-1", 150_000, {"kind": "surety", "surety_id": SET_OFF}),
        ("БГ-1", 1_000_000, {"kind": "guarantee", "bank": "АО «Демо-банк Порука»"}),
        ("БГ-2", 40_000_000, {"kind": "guarantee", "bank": "ООО «Демо-банк Мираж»"}),
    ):
        covers.save_cover(Cover(number=number, amount_rub=Decimal(amount), **giver, **common))


def _balances(demo: Demo, day: date) -> dict[str, int]:
    """Everybody brings what is due and some to spare, except in the stories above."""
    due = DebtTotal.objects.filter(owes=True, due__lte=day).values_list("participant").annotate(Sum("unpaid_rub"))
    successors = selectors.holders(day)
    owed = Counter[str]()
    for code, amount in due:
        owed[successors.get(code, code)] += kop_of(amount)
    balances = {code: owed.get(code, 0) + SPARE_KOP for code in selectors.party_names() if code not in successors}
    second, last = demo.closed_periods[-2:]
    if day > second.day(20):
        balances[DEBTOR] = owed.get(DEBTOR, 0) // 4
    if day == CALENDAR.on_or_after(last.day(28)):
        balances[LATE_ONCE] = owed.get(LATE_ONCE, 0) // 2
    if day == fines_date(last, CALENDAR):
        balances[SET_OFF] = 0
    return balances


def _pay(demo: Demo) -> None:
    day = timezone.localdate()
    user = demo.user("cfr")
    outside = selectors.arranged(Arrangement.Kind.OUTSIDE_BANK, day)
    owed = selectors.unsettled_obligations(day).filter(creditor__in=outside, via_cfr=False, open_rub__gt=0)
    sums = owed.exclude(debtor=DEBTOR).exclude(kind=CREDIT).values_list("debtor", "creditor").annotate(Sum("open_rub"))
    for payer, payee, amount in list(sums):
        services.pay_outside(day=day, payer=payer, payee=payee, amount_rub=amount, reference=f"{day:%m%d}", user=user)
    sessions.pay(day, _balances(demo, day), user=user)
    drain(Q(kind=SET_OFF_NOTICES.name))


def _leave_the_bank(code: str, basis: str, until: date | None = None) -> None:
    participant = Participant.objects.get(pk=code)
    today = timezone.localdate()
    arrangement = arranging.arrange(participant=participant, kind="outside_bank", since=today, basis=basis)
    if until:
        arranging.end_arrangement(arrangement, until=until)


def _call_covers(demo: Demo) -> None:
    covers.call_covers(day=timezone.localdate(), user=demo.user("cfr"))
    drain(Q(kind=COVER_NOTICES.name))


def _one_bank_pays(demo: Demo) -> None:
    call = Call.objects.get(cover__number="БГ-1")
    user = demo.user("cfr")
    covers.receive_guarantee(call, day=timezone.localdate(), amount_rub=call.amount_rub, reference="7001", user=user)


def _the_other_defaults() -> None:
    covers.record_default(Call.objects.get(cover__number="БГ-2"), day=timezone.localdate())
    drain(Q(kind=COVER_NOTICES.name))


def _charge_late_fees(demo: Demo, due: date) -> None:
    late_fees.charge_late_fees(day=timezone.localdate(), due=due, user=demo.user("cfr"))


def _assign(demo: Demo) -> None:
    debt = services.owed_by(DEBTOR, SET_OFF).latest("open_rub")
    terms = {"creditor": "ATOMGEN1", "amount_rub": debt.open_rub // 2, "reference": "Ц-1"}
    services.assign(debt, day=timezone.localdate(), **terms, user=demo.user("cfr"))


def _import_statement(demo: Demo) -> None:
    details = selectors.bank_details()
    day = f"{timezone.localdate():%d.%m.%Y}"
    contract = services.owed_by(DEBTOR, SET_OFF).latest("open_rub").contract
    lines = ["1CClientBankExchange"]
    for number, payee, amount, purpose in (
        (501, SET_OFF, "25000.00", f"Оплата по договору {contract}"),
        (502, CFR, "120000.00", "Оплата по счёту 17"),
    ):
        lines += ["СекцияДокумент=Платежное поручение", f"Номер={number}", f"Дата={day}", f"ДатаСписано={day}"]
        for role, code in (("Плательщик", DEBTOR), ("Получатель", payee)):
            lines += [f"{role}1={details[code].name}", f"{role}Счет={details[code].account}"]
        lines += [f"Сумма={amount}", f"НазначениеПлатежа={purpose}", "КонецДокумента"]
    file = InputFile.from_text("kl_to_1c.txt", "\n".join([*lines, "КонецФайла"]))
    statements.import_statement(file, user=demo.user("cfr"))


def _decide(demo: Demo, kind: str, reason: str, **subject: Any) -> None:
    decision = decisions.propose(kind, reason=reason, user=demo.user("cfr"), **subject)
    decisions.approve(decision, user=demo.user("cfr2"))


def _bank_refuses_an_order(demo: Demo) -> None:
    """ЦФР has passed its money on, so the debtor then owes it to ЦФР."""
    session = Session.objects.filter(state=Session.State.EXECUTED).latest("day")
    orders = session.payments.filter(payer=DEBTOR).order_by("number")
    order = orders.filter(payee=CFR).first() or orders[0]
    reason = "Банк не исполнил поручение: счёт плательщика приостановлен (демо)"
    _decide(demo, Decision.Kind.REFUSE_ORDERS, reason, session=session, orders=[order.number])


def _payment_is_returned(demo: Demo) -> None:
    paper: dict[str, Any] = {"payer": DEBTOR, "payee": SET_OFF, "amount_rub": Decimal(300_000), "reference": "488"}
    payment = services.pay_outside(day=timezone.localdate(), **paper, user=demo.user("cfr"))
    _decide(
        demo, Decision.Kind.REVERSE_OPERATION, "Банк вернул платёж: неверный счёт получателя (демо)", operation=payment
    )


def _fine_is_paid_twice(demo: Demo) -> None:
    """The payee has no further bill for it, so the credit stands."""
    paper: dict[str, Any] = {"payer": FINED, "payee": LATE_ONCE, "amount_rub": Decimal(48_500), "reference": "217"}
    services.pay_outside(day=timezone.localdate(), **paper, keep_excess=True, user=demo.user("cfr"))


def _propose_a_waiver(demo: Demo) -> None:
    """Left for a second user to approve."""
    fee = selectors.unpaid_by(DEBTOR).filter(kind=LATE_FEE).latest("open_rub")
    waiver = {"obligation": fee, "day": timezone.localdate(), "amount_rub": fee.open_rub}
    decisions.propose(Decision.Kind.WAIVE, reason="Решение Совета рынка (демо)", user=demo.user("cfr2"), **waiver)


def _preview(demo: Demo) -> None:
    """Left for ЦФР to record."""
    day = CALENDAR.shift(demo.today, 1)
    sessions.calculate(sessions.open_session(day, _balances(demo, day), user=demo.user("cfr")))


def events(demo: Demo) -> Iterator[Event]:
    second, last = demo.closed_periods[-2:]
    months = demo.periods[0].through(demo.open_period + 1)
    yield Event((demo.periods[0] - 1).day(1), partial(_set_up, demo))
    call_day = call_date(second, CALENDAR)
    yield Event(second.day(20), partial(_leave_the_bank, FINED, "Счёт переоформляется (демо)", call_day))
    yield Event(last.day(1), partial(_leave_the_bank, OUTSIDE, "Торговый счёт закрыт (демо)"))
    yield Event(CALENDAR.on_or_after(second.day(28)), partial(_one_bank_pays, demo))
    days = {CALENDAR.on_or_after(month.day(number)) for month in months for number in (14, 21, 28)}
    for day in sorted({*days, call_day}):
        yield Event(day, partial(_pay, demo))
    yield Event(call_day, partial(_call_covers, demo))
    yield Event(last.day(10), _the_other_defaults)
    yield Event(demo.open_period.day(6), partial(_charge_late_fees, demo, fines_date(demo.open_period, CALENDAR)))
    yield Event(demo.open_period.day(5), partial(_bank_refuses_an_order, demo))
    yield Event(demo.open_period.day(8), partial(_payment_is_returned, demo))
    yield Event(demo.open_period.day(9), partial(_propose_a_waiver, demo))
    yield Event(demo.open_period.day(10), partial(_assign, demo))
    yield Event(demo.open_period.day(11), partial(_import_statement, demo))
    yield Event(demo.today, partial(_fine_is_paid_twice, demo))
    yield Event(demo.today, partial(_preview, demo))
