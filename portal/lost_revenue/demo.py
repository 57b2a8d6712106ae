"""The demo's lost revenue: a delivered case and a draft; a request delivered, one submitted and a draft."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from functools import cache, partial
from io import BytesIO
from random import Random
from typing import Any

from portal.demo.stage import FINALS_DAY, Demo, Event, Rows, between, hours_of
from registries.lost_revenue import publisher
from registries.lost_revenue_cases import publisher as case_publisher
from registries.sheets import Column, Sheet
from registries.writers.pdf import write_pdf
from settlement.capacity.models import CapacityVolume
from settlement.intake.reading import InputFile
from settlement.intake.services import load_rows
from settlement.lost_revenue import case_drafting, case_workflow, drafting, workflow
from settlement.lost_revenue.models import Attachment, Case, Request
from settlement.lost_revenue.plans import spell_plan
from settlement.market.models import Participant
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, Part
from settlement.rules.lost_revenue.hours import spell_hour, spell_hours
from settlement.rules.numbers import plain
from settlement.rules.period import Period, hour_of_month
from settlement.runs.jobs.embedded import run_to_end

SELLER = "ZARYAGEN"
GTP = "GZARYA01"
INSTALLED_MW = 215
TRIP = range(11 * 24 + 18, 12 * 24)  # the unit stops on the 12th, when that day's schedule is already set
REPAIR = range(12 * 24, 12 * 24 + 20)
RESTART_HOUR = 13
_SECOND_GTP = "GZARYA02"
_RUNNING_MWH = {GTP: (185, 205), _SECOND_GTP: (92, 104)}
_HOURS_STOPPED = 36  # on each side of a month's end, by the fault that stops both units
PROFILE = {
    "inn": "0000000018",
    "kpp": "000001001",
    "okpo": "00000017",
    "address": "000000, г. Демоград, ул. Энергетиков, д. 1",
    "bank": "АО «Демо-банк»",
    "bik": "040000555",
    "account": "40702810400000000001",
    "correspondent_account": "30101810300000000555",
}
DETAILS = {
    "bank_inn": "0000000025",
    "bank_kpp": "000001001",
    "bank_ogrn": "1020000000008",
    "bank_address": "000000, г. Демоград, Банковский пер., д. 2",
    "signatory": "Генеральный директор (демо)",
}


def _stopped(demo: Demo) -> dict[Period, range]:
    first, second = demo.closed_periods[-3:-1]
    return {first: range(first.hours - _HOURS_STOPPED, first.hours), second: range(_HOURS_STOPPED)}


def _generation(gtp: str, period: Period, stopped: Collection[int], random: Random) -> Iterator[dict[str, Any]]:
    repair, trip = (REPAIR, TRIP) if gtp == GTP else ((), ())
    for day, hour in hours_of(period):
        place = hour_of_month(day, hour)
        restarted_mwh = Decimal(max(0, hour - RESTART_HOUR) * 26)
        planned = restarted_mwh if place in repair else between(random, *_RUNNING_MWH[gtp], 3)
        down = planned if place in trip else between(random, 0, 1, 3)
        regulated = between(random, 25, 40, 3)
        up = between(random, 0, 1, 3)
        if place in stopped:
            planned = round(planned / 8, 3)  # the technical minimum
        if place in repair:
            down = Decimal("0.000")
        if place in repair or down >= 1:
            up = Decimal("0.000")
        yield (
            {"gtp": gtp, "date": day, "hour": hour, "regulated_mwh": regulated, "planned_mwh": planned}
            | {"own_down_mwh": down, "own_up_mwh": up}
            | {"own_down_cost_rub": round(down * between(random, 1900, 2200, 2), 2)}
        )


def tables(demo: Demo) -> Rows:
    random = Random(2011)
    return {
        "generation_hours": [
            row
            for gtp in _RUNNING_MWH
            for period in demo.closed_periods
            for row in _generation(gtp, period, _stopped(demo).get(period, ()), random)
        ],
        "bids": [
            {"gtp": GTP, "date": period.day(day), "hour": hour, "price": price, "up_to_mwh": mwh}
            for period in demo.closed_periods
            for day in (12, 13)
            for hour in range(24)
            for price, mwh in ((0, 130), (1480, INSTALLED_MW))
        ],
        "imbalances": [
            {"period": period, "gtp": gtp, "day_ahead_rub": between(random, -600_000, -200_000, 2)}
            | {"balancing_rub": between(random, 50_000, 120_000, 2)}
            for gtp in _RUNNING_MWH
            for period in demo.closed_periods
        ],
    }


def _fill_profile(demo: Demo) -> None:
    profile = Participant.objects.get(code=SELLER)
    lacking = {name: value for name, value in PROFILE.items() if not getattr(profile, name)}
    load_rows({"participants": [{"code": SELLER, "name": profile.name, **lacking}]}, user=demo.user("operator"))


@cache
def _scan() -> dict[str, InputFile]:
    file = BytesIO()
    write_pdf(file, Sheet("Приложение 2", [Column("Демо")], [["Здесь был бы скан, заверенный системным оператором."]]))
    return {Attachment.Kind.CERTIFIED_COPY: InputFile.from_bytes("Приложение 2 (демо).pdf", file.getvalue())}


def _outage(period: Period) -> dict[str, Any]:
    hours = dict(zip(ENERGY_PARTS, (REPAIR, TRIP, REPAIR), strict=True))
    plan = {hour: Decimal(205_000 if hour % 24 >= 8 else 185_000) for hour in REPAIR}
    return {
        "gtp": GTP,
        "grounds": "Аварийный останов блока 12 числа из-за брака в ремонте, выполненном ООО «Демо-ремонт».",
        "plan": spell_plan(period, plan),
        **{part: spell_hours(period, chosen) for part, chosen in hours.items()},
    }


def _capacity(gtp: str, period: Period, more_mw: int) -> dict[str, Any]:
    actual = CapacityVolume.objects.filter(gtp=gtp, period=period)
    actual_mw, limit_mw = actual.values_list("delivered_mw", "limit_mw").get()
    delivered_mw = min((actual_mw or Decimal(0)) + more_mw, limit_mw)
    figures = {"delivered_mw": plain(delivered_mw), "limit_mw": plain(limit_mw)}
    return {"gtp": gtp, Part.CAPACITY_REVENUE: True, **figures}


def _start(demo: Demo, period: Period, answers: dict[str, Any]) -> Request:
    typed = {"period": str(period), **DETAILS, **answers}
    return drafting.start_request(SELLER, typed, _scan(), user=demo.user("seller"), today=demo.today)


def _submit_outage(demo: Demo, period: Period) -> None:
    request = _start(demo, period, _outage(period) | _capacity(GTP, period, 6))
    workflow.submit(request, user=demo.user("seller"), today=demo.today)


def _sign_contract(demo: Demo, period: Period) -> None:
    dates = {"signed_on": (period + 1).day(22), "reports_due": (period + 2).day(10)}
    request = Request.objects.get(period=period)
    workflow.record_contract(request, number="УВ-1 (демо)", **dates, user=demo.user("operator"), today=demo.today)


def _deliver(demo: Demo, period: Period) -> None:
    request = Request.objects.get(period=period)
    operator = demo.user("operator")
    run_to_end(publisher.start_calculation(request, user=operator, today=demo.today))
    publisher.deliver(request, user=operator, today=demo.today)


def _submit_bad_fuel(demo: Demo, period: Period) -> None:
    grounds = {
        "grounds": "ООО «Демо-топливо» поставило мазут ниже договорного качества.",
        Part.CAPACITY_OBLIGATIONS: True,
    }
    request = _start(demo, period, _capacity("GZARYA04", period, 15) | grounds)
    workflow.submit(request, user=demo.user("seller"), today=demo.today)


def _start_case(demo: Demo, grounds: str, hours: str) -> Case:
    today, typed = demo.today, {**DETAILS, "grounds": grounds}
    case = case_drafting.start_case(SELLER, typed, _scan(), user=demo.user("seller"), today=today)
    for gtp, (_, mwh) in _RUNNING_MWH.items():
        case = case_drafting.add_stopped_hours(case, gtp, hours, str(mwh * 1000), today=today)
    return case


def _submit_case(demo: Demo) -> None:
    (first, before), (second, after) = _stopped(demo).items()
    grounds = "ООО «Демо-строй» при земляных работах повредило газопровод, и оба блока разгружены до минимума."
    case = _start_case(demo, grounds, f"с {spell_hour(first, before[0])} по {spell_hour(second, after[-1])}")
    appendix_2 = [f"{first} {_SECOND_GTP} 108 110", f"{second} {GTP} 210 215", f"{second} {_SECOND_GTP} 108 110"]
    asked: dict[str, Any] = {**dict.fromkeys(map(str, CAPACITY_PARTS), True), "capacity": "\n".join(appendix_2)}
    case = case_drafting.save_case(case, asked, {}, today=demo.today)
    case_workflow.submit_case(case, user=demo.user("seller"), today=demo.today)


def _deliver_case(demo: Demo, day: date) -> None:
    now: dict[str, Any] = {"user": demo.user("operator"), "today": demo.today}
    dates = {"signed_on": day, "reports_due": (Period.of(day) + 1).day(10)}
    case = workflow.record_contract(Case.objects.get(), number="УВ-2 (демо)", **dates, **now)
    run_to_end(case_publisher.start_case_calculation(case, **now))
    case_publisher.deliver_case(case, **now)


def events(demo: Demo) -> Iterator[Event]:
    first, second, last = demo.closed_periods[-3:]
    yield Event(first.first_day, partial(_fill_profile, demo))
    yield Event((first + 1).day(FINALS_DAY + 4), partial(_submit_outage, demo, first))
    yield Event((first + 1).day(22), partial(_sign_contract, demo, first))
    yield Event((first + 1).day(27), partial(_deliver, demo, first))
    yield Event(last.day(FINALS_DAY + 4), partial(_submit_case, demo))
    yield Event(last.day(24), partial(_deliver_case, demo, last.day(24)))
    yield Event((last + 1).day(FINALS_DAY - 2), partial(_submit_bad_fuel, demo, second))
    yield Event(demo.today, lambda: _start(demo, last, _outage(last)))
    late_fuel = "ООО «Демо-топливо» сорвало срок поставки."
    yield Event(demo.today, partial(_start_case, demo, late_fuel, f"{last.day(25):%d/%m/%y}"))
