"""An invented non-price zone: a package, a contract with price notices, and applications at each step."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from django.utils import timezone

from portal.demo.stage import FINALS_DAY, Demo, Event, Rows, between, hours_of
from registries.bilateral.answering import answer_with_new_act
from settlement.bilateral import acts, applications, selectors
from settlement.bilateral.models import Act, Application, Contract
from settlement.rules.bilateral.conditions import FIXED_PRICE, NOTIFIED_PRICE, Conditions, Term
from settlement.rules.period import Period

ZONE = "ncz-1"
REGION = "11"
PACKAGE = "П-1"
SELLER = "ZARYAGEN"
BUYER = "LUCHSBYT"
BUYER_GTP = "PLUCHNCZ"
MONTHS_WITH_TARIFFS = 18
# The owner, the name, the type, the usual output in MW and the tariff.
STATIONS = {
    "SZARNCZ1": (SELLER, "Демо-ТЭЦ Северная", "thermal", 190, 1800),
    "SZARNCZ2": (SELLER, "Демо-ТЭЦ Полярная", "thermal", 95, 1750),
    "STAINCZ1": ("TAIGAGEN", "Демо-ГЭС Порог", "hydro", 300, 700),
}
# The owner, the usual consumption in MW and the forecast.
CONSUMERS = {BUYER_GTP: (BUYER, 205, 180), "PSTALNCZ": ("STALZAVD", 410, 440)}
# The seller, the buyer ГТП, the priority, the variant, the package, and each station's limit and price.
CONTRACTS: dict[str, tuple[str, str, int, int, str, dict[str, tuple[int, str]]]] = {
    "DD-101": (SELLER, BUYER_GTP, 1, FIXED_PRICE, PACKAGE, {"SZARNCZ1": (5200, "2400.50"), "SZARNCZ2": (3100, "2650")}),
    "DD-102": ("TAIGAGEN", BUYER_GTP, 1, FIXED_PRICE, PACKAGE, {"STAINCZ1": (7300, "1150")}),
    "DD-103": (SELLER, BUYER_GTP, 2, NOTIFIED_PRICE, "", {"SZARNCZ1": (900, "2300"), "SZARNCZ2": (9800, "2500")}),
    "DD-104": ("TAIGAGEN", "PSTALNCZ", 3, FIXED_PRICE, "", {"STAINCZ1": (2800, "1000")}),
}


def _register(demo: Demo) -> Rows:
    months = demo.periods[0].through(demo.periods[0] + MONTHS_WITH_TARIFFS)
    rows: Rows = {"stations": [], "gtps": [], "tariffs": []}
    for code, (owner, name, kind, mw, tariff) in STATIONS.items():
        rows["stations"].append({"code": code, "participant": owner, "name": name, "type": kind, "zone": ZONE})
        rows["gtps"].append(
            {"code": f"G{code[1:]}", "participant": owner, "kind": "generation", "zone": ZONE, "region": REGION}
            | {"station": code, "installed_mw": mw + 30}
        )
        rows["tariffs"] += [{"station": code, "period": month, "price": tariff} for month in months]
    rows["gtps"] += [
        {"code": code, "participant": owner, "kind": "consumption", "zone": ZONE, "region": REGION}
        for code, (owner, *_) in CONSUMERS.items()
    ]
    return rows | {"price_ceilings": [{"zone": ZONE, "period": month, "price": 3200} for month in months]}


def _figures(months: list[Period], random: Random) -> Rows:
    def around(mw: int | Decimal, hour: int) -> Decimal:
        return round(mw * between(random, "0.96", "1.04", 3) * Decimal("1.06" if 8 <= hour <= 19 else "0.94"), 3)

    forecast_mw = {code: station[3] * Decimal("0.87") for code, station in STATIONS.items()}
    forecast_mw |= {code: Decimal(mw) for code, (*_, mw) in CONSUMERS.items()}
    hours: list[dict[str, Any]] = [{"date": day, "hour": hour} for month in months for day, hour in hours_of(month)]
    own_use = Decimal("0.05")
    return {
        "forecast_balance": [
            {"period": month, "code": code, "mwh": mw * month.hours}
            for month in months
            for code, mw in forecast_mw.items()
        ],
        "station_hours": [
            {"station": code, **at}
            | {column: around(mw, at["hour"]) for column in ("dispatch_mwh", "actual_mwh")}
            | dict.fromkeys(("planned_own_use_mwh", "actual_own_use_mwh"), mw * own_use)
            for code, (*_, mw, _tariff) in STATIONS.items()
            for at in hours
        ],
        "consumption_hours": [
            {"gtp": code, **at, "actual_mwh": around(mw, at["hour"])}
            for code, (_, mw, _forecast) in CONSUMERS.items()
            for at in hours
        ],
    }


def tables(demo: Demo) -> Rows:
    months = list(demo.closed_periods[-2:])
    rows: Rows = _register(demo) | _figures(months, Random(2018)) | {"bilateral_contracts": [], "bilateral_terms": []}
    for number, (seller, buyer_gtp, priority, variant, package, legs) in CONTRACTS.items():
        term = months if package else months[-1:]
        rows["bilateral_contracts"].append(
            {"number": number, "signed_on": (term[0] - 1).day(10), "seller": seller, "buyer_gtp": buyer_gtp}
            | {"starts": term[0], "ends": term[-1], "priority": priority, "price_variant": variant, "package": package}
        )
        rows["bilateral_terms"] += [
            {"contract": number, "station": station, "period": month, "limit_mwh": limit, "price": price}
            for station, (limit, price) in legs.items()
            for month in term
        ]
    notice = {"contract": "DD-103", "station": "SZARNCZ1", "period": months[-1], "notified_on": months[-1].last_day}
    return rows | {
        "bilateral_packages": [{"package": PACKAGE, "period": month, "hydro_percent": "35.5"} for month in months],
        "price_notices": [notice | {"price": "2777.77"}],
    }


def _filing(demo: Demo, login: str) -> dict[str, Any]:
    return {"user": demo.user(login), "today": timezone.localdate()}


def _apply(demo: Demo, number: str, priority: int, variant: int) -> Application:
    months = (Period.of(demo.today) + 2).through(Period.of(demo.today) + 4)
    prices = {"SZARNCZ1": Decimal(2450), "SZARNCZ2": Decimal(2600)}
    terms = {(code, month): Term(Decimal(4000), price) for code, price in prices.items() for month in months}
    conditions = Conditions(
        number=number,
        signed_on=timezone.localdate(),
        seller=SELLER,
        buyer_gtp=BUYER_GTP,
        starts=months[0],
        ends=months[-1],
        priority=priority,
        price_variant=variant,
        terms=terms,
    )
    return applications.apply_for_contract(conditions, applicant=SELLER, **_filing(demo, "seller"))


def _confirm(demo: Demo, application: Application) -> Application:
    applications.confirm(application, party=BUYER, **_filing(demo, "buyer"))
    return application


def _file_applications(demo: Demo) -> None:
    applications.register(_confirm(demo, _apply(demo, "DD-201", 1, NOTIFIED_PRICE)), user=demo.user("operator"))
    contract = Contract.objects.get(number="DD-201")
    registered = selectors.latest_versions(["DD-201"])["DD-201"]
    raised = {("SZARNCZ2", contract.ends): Term(Decimal(5500), Decimal(2580))}
    changed = replace(registered.conditions, terms={**registered.conditions.terms, **raised})
    change = applications.apply_for_change(contract, changed, applicant=SELLER, **_filing(demo, "seller"))
    applications.register(_confirm(demo, change), user=demo.user("operator"))
    _confirm(demo, _apply(demo, "DD-202", 2, FIXED_PRICE))
    _apply(demo, "DD-203", 3, FIXED_PRICE)


def _reply_to_acts(demo: Demo, period: Period) -> None:
    buyer = demo.user("buyer")
    current = Act.objects.filter(period=period, current=True)
    settled = current.get(contract="DD-102")
    acts.refuse(settled, reason="Объем выше, чем по нашему учету.", user=buyer)
    answer_with_new_act(settled, answer="Объем определен КО по данным коммерческого учета.", user=demo.user("holding"))
    acts.accept(settled, user=buyer)
    acts.refuse(current.get(contract="DD-101"), reason="По станции SZARNCZ2 мы ожидали другую цену.", user=buyer)


def events(demo: Demo) -> Iterator[Event]:
    earlier = demo.closed_periods[-2]
    yield Event((earlier + 1).day(FINALS_DAY + 2), partial(_reply_to_acts, demo, earlier))
    yield Event(demo.today, partial(_file_applications, demo))
