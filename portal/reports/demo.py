"""The demo's monthly reports, and the rarer kinds of supply. Every figure is invented."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from portal.capacity.demo import BUYERS, REGIONS, UNITS
from portal.demo.stage import Demo, Event, Rows, between, hours_of
from portal.matrices import demo as matrices
from settlement.capacity.models import Peak
from settlement.intake.services import load_rows
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.numbers import apportion
from settlement.rules.period import Period

SELLER = "ZARYAGEN"
BUYER = "LUCHSBYT"
SIBERIAN_SELLER = "TAIGAGEN"
TURBINE = "GTAIGA07"
TURBINE_MW = 65
WIND_FARM = "GTAIGA08"
OVERSOLD_UNIT = "GTAIGA09"  # it supplies 18 MW and owes 25 under a regulated contract
SPLIT_GTP = "PKEDRSB2"  # in the last closed month it lies in two free-flow zones
DPM_PARAMETERS = (
    ("Эксплуатационные затраты", 168_000, "руб./МВт"),
    ("Невозмещенная часть капитальных затрат", 31_400_000, "руб./МВт"),
    ("Норма доходности", Decimal("0.15"), ""),
)
ZONE_COSTS = (
    ("1", "nuclear_surcharge", 6_000_000),
    ("1", "far_east_surcharge", 21_000_000),
    ("1", "renewables", 58_000_000),
    ("2", "far_east_surcharge", 9_000_000),
)


def _add_supply(rows: Rows, demo: Demo, gtp: str, mechanism: str, mw: int, starts: Period, ends: Period) -> None:
    supply = {"gtp": gtp, "mechanism": mechanism}
    rows["gtps"].append(
        {"code": gtp, "participant": SIBERIAN_SELLER, "kind": "generation", "zone": "2"}
        | {"region": REGIONS["2"][0], "installed_mw": mw}
    )
    rows["supplies"].append(
        supply | {"starts": starts, "ends": ends, "installed_mw": mw, "attested_from": starts, "trading_from": starts}
    )
    prefix = MECHANISMS[mechanism].form_prefix
    rows["contracts"] += [
        supply | {"number": f"{prefix}-{gtp}-{buyer}", "signed_on": (starts - 20).day(12), "buyer": buyer}
        for buyer in BUYERS["2"]
        if buyer != SIBERIAN_SELLER
    ]
    for period in (period for period in demo.periods if starts <= period <= ends):
        actual = {} if period == demo.open_period else {"delivered_mw": mw - 2, "unreadiness_mw": 2}
        rows["capacity_volumes"].append(supply | actual | {"period": period, "obligation_mw": mw, "limit_mw": mw})


def _innovative_turbine(demo: Demo, random: Random) -> Rows:
    starts = demo.periods[0] - 16
    months = (demo.periods[0] - 2).through(demo.open_period - 1)
    parts = {"rub_per_unit": 2_400_000, "size": TURBINE_MW, "fixed_rub": 40_000_000, "item": "2.2.2"}
    parts |= {"equipment_share": "0.6", "works_share": "0.3", "other_share": "0.1", "temperature": "1.08"}
    parts |= {"seismic": "1.02", "equipment_index": "1.21", "works_index": "1.17", "other_index": "1.15"}
    return {
        "kommod_projects": [
            {"gtp": TURBINE, "selection_year": starts.year - 4, "fuel": "gas", "capex_rub": 1_150_000_000}
            | {"opex_rub_per_mw": 205_000, "day_ahead_factor": "0.04", "utilisation": "0.6"}
            | {"innovative": True, "listed_start": starts - 3}
        ],
        "kommod_measures": [
            {"gtp": TURBINE, "code": "M1", "main": True, "category": 2, "confirmed_on": starts.day(10)},
            {"gtp": TURBINE, "code": "M2", "main": False, "category": 3, "typical_cost_rub": 35_000_000},
        ],
        "kommod_cost_parts": [{"gtp": TURBINE, "code": "M1", **parts}],
        "kommod_cost_caps": [
            {"year": (starts - 3).year, "fuel": "gas", "innovative": True, "above_mw": 0, "cap_rub_per_mw": 4_800_000}
        ],
        "mean_prices": [
            {"period": month, "gtp": TURBINE, "price": between(random, 1500, 1800, 2), "basis": "Письмо КО (демо)"}
            for month in months
        ],
        "generation_hours": [
            {"gtp": TURBINE, "date": day, "hour": hour, "metered_mwh": between(random, 30, 60, 3)}
            for month in months
            for day, hour in hours_of(month)
        ],
    }


def _traded_kwh(demo: Demo) -> Counter[tuple[Period, str, str]]:
    """Each month's volumes in the matrices, by participant and sector."""
    traded: Counter[tuple[Period, str, str]] = Counter()
    for row in matrices.tables(demo)["positions"]:
        if row["stage"] == "final":
            traded[row["period"], row["participant"], row["sector"]] += row["volume_kwh"]
    return traded


def _volumes(period: Period, traded_kwh: Counter[tuple[Period, str, str]]) -> Iterator[dict[str, Any]]:
    """What the two companies produce and consume is what they trade."""
    sizes_mw = {
        SELLER: {unit.gtp: unit.mw for unit in UNITS if unit.seller == SELLER},
        BUYER: {"PLUCHSB1": 520, "PLUCHSB2": 340},
    }
    for company, gtps in sizes_mw.items():
        weights = list(gtps.values())
        plans = apportion(traded_kwh[period, company, "day_ahead"] + traded_kwh[period, company, "regulated"], weights)
        deviations = apportion(traded_kwh[period, company, "balancing"], weights)
        for gtp, planned, deviation in zip(gtps, plans, deviations, strict=True):
            row = {"full_planned_kwh": planned, "deviation_kwh": deviation, "actual_kwh": planned + deviation}
            if company == BUYER:
                row |= {"block_station_kwh": 0, "planned_kwh": planned, "losses_kwh": planned // 80}
            yield {"period": period, "gtp": gtp, **row}


def _results() -> Iterator[dict[str, Any]]:
    """Day-ahead and balancing trade is not loaded: the reports take it from the matrices."""
    households = {"contract": "РД-1", "capacity_mw": 120, "price": 195_000, "cost_rub": 120 * 195_000}
    yield {"participant": SELLER, "section": "households_capacity_sale", "place": "Демо-станция 4", **households}
    yield {"participant": BUYER, "section": "households_capacity_purchase", "place": "PLUCHSB1", **households}
    free = {"contract": "СДМ-1", "place": "GZARYA04", "capacity_mw": 80}
    yield {"participant": SELLER, "section": "direct_capacity_sale", **free}


def tables(demo: Demo) -> Rows:
    random = Random(154)
    closed = demo.closed_periods
    traded_kwh = _traded_kwh(demo)
    rows: Rows = {"gtps": [], "supplies": [], "contracts": [], "capacity_volumes": []}
    rows |= _innovative_turbine(demo, random)
    _add_supply(rows, demo, TURBINE, "kommod", TURBINE_MW, demo.periods[0] - 16, demo.periods[0] + 175)
    _add_supply(rows, demo, WIND_FARM, "dpm_renewable", 30, closed[-1], closed[-1])
    _add_supply(rows, demo, OVERSOLD_UNIT, "kom", 20, closed[-1], closed[-1])
    return rows | {
        "capacity_prices": [
            {"period": closed[-1], "gtp": WIND_FARM, "mechanism": "dpm_renewable", "price": 1_870_000},
            {"period": closed[-1], "gtp": OVERSOLD_UNIT, "mechanism": "kom", "price": 260_000},
        ],
        "capacity_commitments": [
            {"period": closed[-1], "gtp": OVERSOLD_UNIT, "contract": "РД-2", "kind": "regulated"}
            | {"buyer": "KEDRSBYT", "mw": 25}
        ],
        "seasonal_factors": [  # the rest of a year, for the forecast
            {"zone": zone, "period": month, "factor": Decimal("0.85") + Decimal("0.055") * abs(month.month - 7)}
            for zone in REGIONS
            for month in (demo.open_period - 11).through(demo.periods[0] - 3)
        ],
        "price_parameters": [
            {"period": period, "gtp": "GZARYA03", "mechanism": "dpm", "name": name, "value": value, "unit": unit}
            for period in demo.periods
            for name, value, unit in DPM_PARAMETERS
        ],
        "zone_costs": [
            {"period": period, "zone": zone, "component": name, "planned_rub": rub}
            | {"actual_rub": rub * between(random, "0.95", "1.02", 4)}
            for period in closed
            for zone, name, rub in ZONE_COSTS
        ],
        "auction_imbalances": [{"period": period, "gtp": "PLUCHSB1", "excess_rub": "41250.00"} for period in closed],
        "monthly_volumes": [row for period in closed for row in _volumes(period, traded_kwh)],
        "monthly_results": [{"period": period, **row} for period in closed for row in _results()],
    }


def _load_unregulated_peaks(demo: Demo) -> None:
    peaks = Peak.objects.filter(gtp__guaranteeing_supplier=True)
    rows = [
        {"period": period, "gtp": gtp, "unregulated_mw": round(mw * Decimal("0.72"), 3)}
        for period, gtp, mw in peaks.values_list("period", "gtp", "actual_mw")
        if mw
    ]
    load_rows({"unregulated_peaks": rows}, user=demo.user("operator"))


def _split_peak(demo: Demo) -> None:
    period = demo.closed_periods[-1]
    whole_mw = Peak.objects.get(period=period, gtp=SPLIT_GTP).actual_mw
    parts_mw = {"Демо-Север": whole_mw - 20, "Демо-Юг": 20}
    rows = [
        {"period": period, "gtp": SPLIT_GTP, "free_flow_zone": zone, "actual_mw": mw} for zone, mw in parts_mw.items()
    ]
    load_rows({"free_flow_peaks": rows}, user=demo.user("operator"))


def events(demo: Demo) -> Iterator[Event]:
    yield Event((demo.periods[0] - 1).first_day, partial(_load_unregulated_peaks, demo))
    yield Event(demo.open_period.first_day, partial(_split_peak, demo))
