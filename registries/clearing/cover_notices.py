"""ЦФР's signed notices under appendix 89: that a surety or a guarantee is spent, and that a bank has not paid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, F, OuterRef
from django.dispatch import receiver

from registries import issuing
from registries.captions import version_caption
from registries.deadlines import Deadline, deadline_source
from registries.forms import Form, workbook_and_pdf
from registries.models import Publication
from registries.sheets import Column, Sheet, money
from settlement.clearing import selectors
from settlement.clearing.cover_standing import day_spent
from settlement.clearing.covers import bank_defaulted, cover_spent
from settlement.clearing.models import Call, Cover, Entry, Operation
from settlement.clearing.titles import market_title
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import COUNCIL, OPERATOR, Job
from settlement.storage.text import russian

SURETY_NOTICE_DAY = 25


@dataclass(frozen=True)
class _Notice:
    form: Form
    recipient: str
    heading: str
    amount_title: str
    clause: str

    def series(self, call: Call) -> str:
        return f"{self.form.code} {call.pk}"


_SURETY_SPENT = _Notice(
    Form("CFR_SURETY_SPENT", say("Notice that a surety is spent"), appendix="89"),
    OPERATOR,
    "Уведомление об использовании поручительства в полном объеме",
    "Остаток обеспечения",
    phrase("Regulation 16, appendix 89, 1.2"),
)
_GUARANTEE_SPENT = _Notice(
    Form("CFR_GUARANTEE_SPENT", say("Notice that a bank guarantee is spent"), appendix="89"),
    OPERATOR,
    "Уведомление об использовании банковской гарантии в полном объеме",
    "Остаток обеспечения",
    phrase("Regulation 16, appendix 89, 3.3"),
)
_BANK_DEFAULT = _Notice(
    Form("CFR_GUARANTEE_DEFAULT", say("Notice that a bank has not paid under its guarantee"), appendix="89"),
    COUNCIL,
    "Уведомление о невыплате денежных средств по банковской гарантии",
    "Не выплачено",
    phrase("Regulation 16, appendix 89, 3.4; the date is assumed"),
)
_NOTICES = {notice.form.code: notice for notice in (_SURETY_SPENT, _GUARANTEE_SPENT, _BANK_DEFAULT)}


def _sheet(notice: _Notice, call: Call, day: date, amount: str) -> Sheet:
    cover = call.cover
    names = selectors.party_names()
    giver = f"{names[cover.surety_id]} ({cover.surety_id})" if cover.surety_id else cover.bank
    return Sheet(
        notice.heading,
        [
            Column("Обеспечение"),
            Column("Дата требования", holds="date"),
            *map(money, ("Предельный размер", "Истребовано", notice.amount_title)),
        ],
        [(cover.number, call.day, cover.amount_rub, call.amount_rub, Decimal(amount))],
        [
            f"От: {names[CFR]}",
            f"Кому: {'Совет рынка' if notice.recipient == COUNCIL else 'Коммерческий оператор'}",
            f"Должник: {names[cover.debtor_id]} ({cover.debtor_id})",
            f"{'Поручитель' if cover.surety_id else 'Гарант'}: {giver}",
            f"Вид договора: {russian(market_title(cover.market))}",
            f"По состоянию на {day:%d.%m.%Y}",
        ],
        ["Приложение 89 к Регламенту финансовых расчетов. Состав граф принят по допущению."],
        name="Уведомление",
        landscape=False,
    )


def _issue(work: Work) -> None:
    arguments = work.arguments
    notice = _NOTICES[arguments["form"]]
    call = Call.objects.get(pk=arguments["call"])
    day = date.fromisoformat(arguments["day"])
    version = Publication.objects.filter(series=notice.series(call)).count() + 1  # an earlier one was taken back
    sheet = _sheet(notice, call, day, arguments["amount_rub"])
    sheets = [replace(sheet, captions=[*sheet.captions, version_caption(version)])]
    drafts = workbook_and_pdf(notice.form, notice.recipient, Period.of(day), version, sheets, f"C{call.pk}")
    prepared = [issuing.prepare(draft) for draft in drafts]
    with work.committing():
        issuing.issue(notice.series(call), version, prepared)


COVER_NOTICES = JobKind("clearing.cover_notices", (_issue,))


def _queue(notice: _Notice, call: Call, day: date, amount_rub: Decimal) -> None:
    arguments = {"form": notice.form.code, "call": call.pk, "day": str(day), "amount_rub": str(amount_rub)}
    enqueue(COVER_NOTICES, arguments, key=notice.series(call))


@receiver(cover_spent)
def _queue_spent_notice(call: Call, day: date, **_signal: Any) -> None:
    _queue(_SURETY_SPENT if call.cover.surety_id else _GUARANTEE_SPENT, call, day, Decimal("0.00"))


@receiver(bank_defaulted)
def _queue_default_notice(call: Call, day: date, unpaid_rub: Decimal, **_signal: Any) -> None:
    _queue(_BANK_DEFAULT, call, day, unpaid_rub)


def _due(period: Period, calendar: WorkingCalendar) -> Iterator[tuple[_Notice, Call, date]]:
    calls = Call.objects.select_related("cover").order_by("id")
    for call in calls.filter(month=period, amount_rub=F("cover_left_rub"), cover__kind=Cover.Kind.SURETY):
        yield _SURETY_SPENT, call, calendar.on_or_after(max(call.day, period.day(SURETY_NOTICE_DAY)))
    # As a subquery, since SQLite would make the join by reading the whole ledger.
    payments = Entry.objects.filter(
        obligation__call=OuterRef("pk"),
        operation__kind=Operation.Kind.OUTSIDE_PAYMENT,
        operation__day__range=(period.first_day, period.last_day),
    )
    for call in calls.filter(Exists(payments), cover__kind=Cover.Kind.GUARANTEE):
        if (day := day_spent(call.cover)) and Period.of(day) == period:
            yield _GUARANTEE_SPENT, call, calendar.shift(day, 1)
    for call in calls.filter(defaulted_on__range=(period.first_day, period.last_day)):
        yield _BANK_DEFAULT, call, calendar.shift(call.defaulted_on or call.day, 1)


@deadline_source
def cover_notice_deadlines(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    """Format 1 told of these in the portal alone, so a notice that was never queued has no deadline."""
    due = {notice.series(call): (notice, call, day) for notice, call, day in _due(period, calendar)}
    issued = dict(Publication.objects.filter(series__in=due).values_list("series", "published_at"))
    queued = set(Job.objects.filter(key__in=due).values_list("key", flat=True))
    for series, (notice, call, day) in due.items():
        if series in issued or series in queued:
            title = say("%(notice)s: %(number)s", notice=notice.form.title, number=call.cover.number)
            yield Deadline(title, period, day, notice.clause, issued.get(series), for_participants=False)
