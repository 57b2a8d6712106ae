"""Seeded markets in one price zone. In most every supply is modernisation: the most lines and price reports."""

from dataclasses import dataclass, field
from decimal import Decimal
from random import Random
from typing import Any

from portal.demo.stage import Rows, between, hours_of
from settlement.intake.services import load_rows
from settlement.rules.period import Period

FIRST_PERIOD = Period(2024, 1)
GTPS_A_SELLER = 5


@dataclass(frozen=True)
class Size:
    generation_gtps: int
    buyers: int
    buyer_gtps: int
    at_loaded_prices: dict[str, int] = field(default_factory=dict)  # further supplies, by mechanism

    @property
    def further_supplies(self) -> list[dict[str, str]]:
        mechanisms = [mechanism for mechanism, count in self.at_loaded_prices.items() for _ in range(count)]
        return [
            {"gtp": f"G{number:07}", "mechanism": mechanism}
            for number, mechanism in enumerate(mechanisms, self.generation_gtps)
        ]


SIZES = {
    "small": Size(20, 40, 100),
    "real": Size(150, 300, 850),
    "tenfold": Size(475, 950, 2685),
    "shaped_quarter": Size(75, 150, 425, {"kom": 300, "dpm": 65, "dpm_renewable": 100}),
    "shaped": Size(150, 300, 850, {"kom": 600, "dpm": 130, "dpm_renewable": 200}),
}


def _indices(years: range, random: Random) -> Rows:
    return {
        "cpi": [
            {
                "period": Period(year, month),
                "to_previous_month": "100.5",
                "to_previous_december": "106.17" if month == 12 else None,
            }
            for year in years
            for month in range(1, 13)
        ],
        "bond_yields": [{"year": year, "percent": between(random, 6, 12, 2)} for year in years],
    }


def register(size: Size, random: Random) -> Rows:
    buyers = [f"B{number:07}" for number in range(size.buyers)]
    sellers = {f"G{number:07}": f"S{number // GTPS_A_SELLER:07}" for number in range(size.generation_gtps)}
    rows: Rows = {
        "participants": [{"code": code, "name": f"АО «Демо-компания {code}»"} for code in {*sellers.values(), *buyers}],
        "gtps": [
            {"code": f"P{number:07}", "participant": buyers[number % size.buyers], "kind": "consumption"}
            | {"zone": 1, "region": "76"}
            for number in range(size.buyer_gtps)
        ],
        **_indices(range(2018, FIRST_PERIOD.year + 1), random),
        **{table: [] for table in ("supplies", "contracts", "kommod_projects", "kommod_measures")},
    }
    for gtp, seller in sellers.items():
        starts, supply = Period(2022, 1) + random.randrange(20), {"gtp": gtp, "mechanism": "kommod"}
        rows["gtps"].append(
            {"code": gtp, "participant": seller, "kind": "generation", "zone": 1, "region": "76", "installed_mw": 200}
        )
        dates = dict.fromkeys(("starts", "attested_from", "trading_from"), starts)
        rows["supplies"].append(supply | dates | {"ends": starts + 191, "installed_mw": 200})
        rows["contracts"] += [
            supply | {"number": f"KOMMOD-{gtp}-{b}", "signed_on": "2020-02-03", "buyer": b} for b in buyers
        ]
        rows["kommod_projects"].append(
            {"gtp": gtp, "selection_year": 2019, "fuel": "gas", "day_ahead_factor": "0.04", "utilisation": "0.6"}
            | {
                "capex_rub": between(random, 10**9, 3 * 10**9, 2),
                "opex_rub_per_mw": between(random, 190_000, 240_000, 2),
            }
        )
        rows["kommod_measures"].append(
            {
                "gtp": gtp,
                "code": "M1",
                "main": True,
                "category": 1,
                "typical_cost_rub": 10**8,
                "confirmed_on": starts.first_day,
            }
        )
    return rows


def _further_register(size: Size) -> Rows:
    supplies = size.further_supplies
    sellers = {each["gtp"]: f"T{number // (2 * GTPS_A_SELLER):07}" for number, each in enumerate(supplies)}
    place = {"kind": "generation", "zone": 1, "region": "76", "installed_mw": 200}
    return {
        "participants": [{"code": code, "name": f"АО «Демо-компания {code}»"} for code in {*sellers.values()}],
        "gtps": [{"code": gtp, "participant": seller} | place for gtp, seller in sellers.items()],
        "supplies": [each | {"starts": "2023-01", "ends": "2025-12", "installed_mw": 200} for each in supplies],
        "contracts": [
            each | {"number": f"{each['gtp']}-{buyer}", "signed_on": "2022-02-03", "buyer": f"B{buyer:07}"}
            for each in supplies
            for buyer in range(size.buyers)
        ],
    }


def _further_month(size: Size, period: Period, random: Random) -> Rows:
    months = [each | {"period": period} for each in size.further_supplies]
    volumes = {"obligation_mw": 200, "limit_mw": 200, "unreadiness_mw": 0}
    return {
        "capacity_prices": [each | {"price": between(random, 150_000, 900_000, 2)} for each in months],
        "capacity_volumes": [each | volumes | {"delivered_mw": between(random, 170, 200, 3)} for each in months],
    }


def month(size: Size, period: Period, random: Random, price_months: list[Period]) -> dict[str, Any]:
    gtps = [f"G{number:07}" for number in range(size.generation_gtps)]
    return {
        "seasonal_factors": [{"zone": 1, "period": each + 1, "factor": "1.1"} for each in price_months],
        "peaks": [
            {"period": period, "gtp": f"P{number:07}"}
            | {name: between(random, 5, 900, 3) for name in ("planned_mw", "actual_mw")}
            for number in range(size.buyer_gtps)
        ],
        "capacity_volumes": [
            {"period": period, "gtp": gtp, "mechanism": "kommod", "obligation_mw": 200, "unreadiness_mw": 0}
            | {"limit_mw": 200 if number % 25 else 180, "delivered_mw": between(random, 150, 180, 3)}
            for number, gtp in enumerate(gtps)
        ],
        "day_ahead_prices": (
            {"gtp": gtp, "date": day, "hour": hour, "price": Decimal(random.randint(120_000, 180_000)).scaleb(-2)}
            for gtp in gtps
            for each in price_months
            for day, hour in hours_of(each)
        ),
    }


def load_market(size: Size, months: int = 1) -> None:
    random = Random(9)
    load_rows(register(size, random))
    if size.at_loaded_prices:
        load_rows(_further_register(size))
    for period in FIRST_PERIOD.through(FIRST_PERIOD + (months - 1)):
        if period.month == 1 and period != FIRST_PERIOD:
            load_rows(_indices(range(period.year, period.year + 1), random))
        load_rows(month(size, period, random, [period - 1] if period != FIRST_PERIOD else [period - 2, period - 1]))
        if size.at_loaded_prices:
            load_rows(_further_month(size, period, random))
