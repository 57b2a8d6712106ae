"""The demo's register and capacity contracts. Every name and figure is invented, the indices too."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from django.db.models import Sum

from portal.capacity.explanations import subject_of
from portal.demo.stage import FINALS_DAY, Demo, Event, Rows, between, hours_of
from settlement.capacity.models import Line, Peak
from settlement.intake.services import load_rows
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period
from settlement.runs import disputes
from settlement.runs.models import Dispute, Run, Stage

REGIONS = {"1": ("76", "52"), "2": ("42", "55")}
SELLERS = {
    "ZARYAGEN": "ПАО «Демо-генерация Заря»",
    "TAIGAGEN": "АО «Демо-станции Тайга»",
    "VOLNAGEN": "АО «Демо-ТЭЦ Волна»",
    "UGOLGEN1": "ООО «Демо-ТЭЦ Уголёк»",
    "ATOMGEN1": "АО «Демо-атом Квант»",
    "OGNIGEN1": "ООО «Демо-энерго Огни»",
}
BUYERS = {
    "1": {
        "LUCHSBYT": "АО «Демо-сбыт Луч»",
        "MAYAKSBT": "ПАО «Демо-сбыт Маяк»",
        "ISKRASBT": "АО «Демо-сбыт Искра»",
        "FAKELSBT": "ООО «Демо-сбыт Факел»",
        "RADUGASB": "АО «Демо-сбыт Радуга»",
        "KOMETASB": "ООО «Демо-сбыт Комета»",
        "STALZAVD": "ПАО «Демо-завод Сталь»",
        "HIMZAVOD": "АО «Демо-завод Реактив»",
        "BUMZAVOD": "АО «Демо-комбинат Лист»",
        "RELSTRAN": "АО «Демо-транспорт Рельс»",
        "EXPORTER": "ПАО «Демо-экспорт Мост»",
        "DEMOGRID": "ПАО «Демо-сети Магистраль»",
    },
    "2": {
        "KEDRSBYT": "АО «Демо-сбыт Кедр»",
        "SOBOLSBT": "ООО «Демо-сбыт Соболь»",
        "PURGASBT": "АО «Демо-сбыт Пурга»",
        "ALUMZAVD": "ПАО «Демо-завод Крыло»",
        "RUDAZAVD": "АО «Демо-рудник Жила»",
        "TAIGAGEN": SELLERS["TAIGAGEN"],  # a seller's own consumption
    },
}
GUARANTEEING_SUPPLIERS = ("LUCHSBYT", "MAYAKSBT", "KEDRSBYT")
BANKRUPT = "UGOLGEN1"
DISPUTED_GTP = "PLUCHSB1"
PRICES_DAY = 5


@dataclass(frozen=True)
class Unit:
    gtp: str
    seller: str
    zone: str
    mechanism: str
    mw: int
    months_running: int  # at the start of the first settled month
    price: int = 0
    fuel: str = "gas"
    case: str = ""


UNITS = (
    Unit("GZARYA01", "ZARYAGEN", "1", "kommod", 215, 30),
    Unit("GZARYA02", "ZARYAGEN", "1", "kommod", 110, 11, case="measure unconfirmed"),  # month 13 falls in the demo
    Unit("GZARYA03", "ZARYAGEN", "1", "dpm", 420, 100, price=980_000),
    Unit("GZARYA04", "ZARYAGEN", "1", "kom", 600, 60, price=290_000),
    Unit("GVOLNA01", "VOLNAGEN", "1", "kommod", 60, -1, case="blank hours"),  # starts in the second month
    Unit("GUGOL001", BANKRUPT, "1", "kommod", 150, 18, fuel="coal", case="floor"),
    Unit("GTAIGA01", "TAIGAGEN", "2", "kommod", 330, 20, fuel="coal", case="outage"),
    Unit("GTAIGA02", "TAIGAGEN", "2", "kommod", 100, 2, case="late attestation"),
    Unit("GATOM001", "ATOMGEN1", "2", "nuclear_hydro", 500, 70, price=2_400_000),
    Unit("GOGNI001", "OGNIGEN1", "1", "forced", 45, 14, price=210_000, case="regional"),
)


def _buyer_gtps() -> Iterator[dict[str, Any]]:
    for zone, buyers in BUYERS.items():
        for place, code in enumerate(buyers):
            for number in (1, 2) if code in GUARANTEEING_SUPPLIERS else (1,):
                yield {
                    "code": f"P{code[:6]}{number}",
                    "participant": code,
                    "kind": "export" if code == "EXPORTER" else "consumption",
                    "zone": zone,
                    "region": REGIONS[zone][place % 2],
                    "guaranteeing_supplier": code in GUARANTEEING_SUPPLIERS,
                }


def _register() -> Rows:
    names = SELLERS | BUYERS["1"] | BUYERS["2"]
    stations = [
        {
            "code": f"S{unit.gtp[1:]}",
            "participant": unit.seller,
            "name": f"Демо-станция {number}",
            "type": "nuclear" if unit.mechanism == "nuclear_hydro" else "thermal",
            "zone": unit.zone,
        }
        for number, unit in enumerate(UNITS, 1)
    ]
    generation = [
        {"code": unit.gtp, "participant": unit.seller, "kind": "generation", "zone": unit.zone}
        | {"region": REGIONS[unit.zone][0], "station": f"S{unit.gtp[1:]}", "installed_mw": unit.mw}
        for unit in UNITS
    ]
    return {
        "participants": [
            {"code": code, "name": name, "grid_company": code == "DEMOGRID"} for code, name in names.items()
        ],
        "stations": stations,
        "gtps": [*generation, *_buyer_gtps()],
    }


def _add_unit(rows: Rows, unit: Unit, demo: Demo, random: Random) -> None:
    starts = demo.periods[0] - unit.months_running
    supply = {"gtp": unit.gtp, "mechanism": unit.mechanism}
    attested = demo.periods[2] if unit.case == "late attestation" else starts
    rows["supplies"].append(
        supply
        | {"starts": starts, "ends": starts + 191, "installed_mw": unit.mw}
        | {"attested_from": attested, "trading_from": starts}
        | {"charged_region": REGIONS[unit.zone][0] if unit.case == "regional" else None}
    )
    prefix = MECHANISMS[unit.mechanism].form_prefix
    rows["contracts"] += [
        supply | {"number": f"{prefix}-{unit.gtp}-{buyer}", "signed_on": (starts - 26).day(17), "buyer": buyer}
        for buyer in BUYERS[unit.zone]
        if buyer != unit.seller and (buyer != "DEMOGRID" or unit.mechanism == "kom")
    ]
    for period in (period for period in demo.periods if period >= starts):
        volumes: dict[str, Any] = {"obligation_mw": unit.mw, "limit_mw": unit.mw if period >= attested else 0}
        if period != demo.open_period:
            delivered = between(random, "0.86", "0.97", 3) * volumes["limit_mw"]
            volumes |= {"delivered_mw": delivered, "unreadiness_mw": volumes["limit_mw"] - delivered}
        if unit.case == "outage" and period == demo.periods[1]:
            volumes |= {"limit_mw": 270, "delivered_mw": 0, "unreadiness_mw": 298}
        if unit.case == "measure unconfirmed" and period in demo.periods[:3:2]:
            volumes["limit_mw"] = unit.mw - 6
        rows["capacity_volumes"].append(supply | volumes | {"period": period})
        if unit.price:
            price = unit.price + between(random, -30_000, 30_000, 7)
            rows["capacity_prices"].append(supply | {"period": period, "price": price})
    if unit.mechanism == "kommod":
        _add_project(rows, unit, starts, random)


def _add_project(rows: Rows, unit: Unit, starts: Period, random: Random) -> None:
    floor = unit.case == "floor"
    rows["kommod_projects"].append(
        {"gtp": unit.gtp, "selection_year": starts.year - 4, "fuel": unit.fuel, "long_build": False}
        | {"capex_rub": unit.mw * between(random, 7_000_000, 12_000_000, 2)}
        | {"opex_rub_per_mw": between(random, 190_000, 240_000, 2)}
        | {"day_ahead_factor": "0.38" if floor else "0.04", "utilisation": "0.82" if floor else "0.64"}
    )
    for number in (1, 2, 3):
        confirmed = not floor and not (unit.case == "measure unconfirmed" and number == 2)
        rows["kommod_measures"].append(
            {"gtp": unit.gtp, "code": f"M{number}", "main": number < 3, "category": number}
            | {"typical_cost_rub": between(random, 100_000_000, 700_000_000, 2)}
            | {"confirmed_on": starts.day(10) if confirmed else None}
        )


def _series(demo: Demo, random: Random) -> Rows:
    years = range(demo.today.year - 9, demo.today.year + 1)
    cpi = []
    level = Decimal(1)
    for month in Period(years[0], 1).through(demo.open_period - 1):
        index = between(random, "100.1", "100.9", 2)
        level = (Decimal(1) if month.month == 1 else level) * index / 100
        yearly = round(level * 100, 2) if month.month == 12 else None
        cpi.append({"period": month, "to_previous_month": index, "to_previous_december": yearly})
    months = (demo.periods[0] - 2).through(demo.open_period - 1)

    def prices(owner: dict[str, str], blank_first_day: bool = False) -> Iterator[dict[str, Any]]:
        for month in months:
            for day, hour in hours_of(month):
                if not (blank_first_day and day.day == 1):
                    price = between(random, 1350, 1650, 2) + (320 if 8 <= hour <= 21 else 0)
                    yield owner | {"date": day, "hour": hour, "price": price}

    return {
        "cpi": cpi,
        "bond_yields": [{"year": year, "percent": between(random, 7, 12, 2)} for year in years],
        "seasonal_factors": [
            {"zone": zone, "period": month, "factor": Decimal("0.85") + Decimal("0.055") * abs(month.month - 7)}
            for zone in REGIONS
            for month in [*months, demo.open_period]
        ],
        "day_ahead_prices": [
            row
            for unit in UNITS
            if unit.mechanism == "kommod"
            for row in prices({"gtp": unit.gtp}, unit.case == "blank hours")
        ],
        "regional_prices": list(prices({"region": REGIONS["2"][0]})),
    }


def _peaks(demo: Demo, random: Random) -> Iterator[dict[str, Any]]:
    for gtp in _buyer_gtps():
        usual_mw = between(random, 60, 900, 0)
        for period in demo.periods:
            planned, actual = (usual_mw * between(random, "0.92", "1.08", 3) for _ in range(2))
            known = period != demo.open_period
            yield {"period": period, "gtp": gtp["code"], "planned_mw": planned, "actual_mw": actual if known else None}


def tables(demo: Demo) -> Rows:
    random = Random(2024)
    last = demo.closed_periods[-1]
    rows = _register() | _series(demo, random) | {"peaks": list(_peaks(demo, random))}
    rows |= {name: [] for name in ("supplies", "contracts", "capacity_volumes", "capacity_prices")}
    rows |= {"kommod_projects": [], "kommod_measures": []}
    for unit in UNITS:
        _add_unit(rows, unit, demo, random)
    rows["listings"] = [
        {"list": name, "period": period, "participant": BANKRUPT}
        for name in ("no_advances", "bankrupt")
        for period in (last, demo.open_period)
    ]
    rows["exit_sums"] = [
        {"period": last, "gtp": "GVOLNA01", "mechanism": "kommod", "kind": "shortening", "total_rub": "18500000.00"}
        | {"basis": "Заявление об уменьшении периода поставки (демо)"}
    ]
    rows["capacity_commitments"] = [
        {"period": period, "gtp": "GZARYA04", "contract": number, "kind": kind, "buyer": buyer, "mw": mw}
        for period in demo.closed_periods
        for number, kind, buyer, mw in (("РД-1", "regulated", "LUCHSBYT", 120), ("СДМ-1", "free", "STALZAVD", 80))
    ]
    return rows


def _dispute(demo: Demo, period: Period, objection: str) -> Dispute:
    run = Run.objects.get(period=period, stage=Stage.FINAL, state=Run.State.PUBLISHED)
    line = Line.objects.get(run=run, charge__gtp="GZARYA01", charge__kind="final", buyer_gtp=DISPUTED_GTP)
    place: dict[str, Any] = {"subject": subject_of(line), "route": "capacity:line", "subject_id": line.pk}
    return disputes.open_dispute(run, line.buyer, **place, objection=objection, user=demo.user("buyer"))


def _restate_peak(demo: Demo, period: Period, gtp: str, by_mw: int) -> None:
    actual_mw = Peak.objects.filter(period=period, gtp=gtp).aggregate(mw=Sum("actual_mw"))["mw"] + by_mw
    load_rows({"peaks": [{"period": period, "gtp": gtp, "actual_mw": actual_mw}]}, user=demo.user("operator"))


def _correct(demo: Demo, period: Period) -> None:
    _restate_peak(demo, period, DISPUTED_GTP, -14)
    run = demo.settle(period, Stage.FINAL, "Уточнён фактический пик потребления одной ГТП первой ценовой зоны.")
    answer = "Данные учёта подтвердились. Опубликована исправленная версия."
    dispute = Dispute.objects.get(run__period=period, participant="LUCHSBYT")
    disputes.answer_dispute(dispute, upheld=True, answer=answer, corrected_run=run, user=demo.user("operator"))


def _draft_correction(demo: Demo, period: Period) -> None:
    """Left for the second operator to approve."""
    _restate_peak(demo, period, "PSOBOLS1", 9)
    demo.calculate(period, Stage.FINAL, "Уточнён фактический пик потребления одной ГТП второй ценовой зоны.")


def events(demo: Demo) -> Iterator[Event]:
    for period in demo.periods:
        yield Event(period.day(6), partial(demo.settle, period, Stage.ADVANCE))
    for period in demo.closed_periods:
        yield Event((period + 1).day(PRICES_DAY), partial(demo.settle, period, Stage.PRICE))
        yield Event((period + 1).day(FINALS_DAY), partial(demo.settle, period, Stage.FINAL))
    corrected, last = demo.closed_periods[-2:]
    yield Event(last.day(17), partial(_dispute, demo, corrected, "По нашему учёту фактический пик на 14 МВт ниже."))
    yield Event(last.day(24), partial(_correct, demo, corrected))
    yield Event(demo.today, partial(_dispute, demo, last, "Просим пояснить рост цены по сравнению с прошлым месяцем."))
    yield Event(demo.today, partial(_draft_correction, demo, last))
