"""A seeded market in one price zone, where every supply is modernisation: the most lines and the most price reports."""

from dataclasses import dataclass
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


SIZES = {"small": Size(20, 40, 100), "real": Size(150, 300, 850), "tenfold": Size(475, 950, 2685)}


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
        "cpi": [
            {
                "period": month,
                "to_previous_month": "100.5",
                "to_previous_december": "106.17" if month.month == 12 else None,
            }
            for month in Period(2018, 1).through(Period(2024, 12))
        ],
        "bond_yields": [{"year": year, "percent": between(random, 6, 12, 2)} for year in range(2018, 2025)],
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
    for period in FIRST_PERIOD.through(FIRST_PERIOD + (months - 1)):
        load_rows(month(size, period, random, [period - 1] if period != FIRST_PERIOD else [period - 2, period - 1]))
