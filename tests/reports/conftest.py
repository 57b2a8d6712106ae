"""A market small enough to settle on paper.

The guaranteeing supplier's ГТП has 300 MW of peak: 0.3 of the zone's 1000, 0.25 of the 1200 with ФСК, 0.375 of its
region's 800, and 0.6 of its free-flow zone's 500. March, April and May 2021 have the same figures.
"""

import pytest

from settlement.intake.services import load_rows
from tests.remembering import remembered
from tests.support import orem

MONTHS = ("2021-03", "2021-04", "2021-05")
BUYER_GTPS = (
    ("PSUPPL01", "SUPPLIER", "76", "A", 300),
    ("PFACTOR1", "FACTORY1", "76", "B", 500),
    ("PEXPORT1", "EXPORTER", "52", "A", 200),
    ("PGRID001", "GRIDCOMP", "76", "A", 200),
)
SUPPLIES = (  # ГТП, seller, mechanism, price, obligation, limit, delivered, where it is charged
    ("GMODERN1", "SELLER01", "kommod", 1000, 100, 90, 80, {}),
    ("GAUCTION", "SELLER01", "kom", 200, 50, 50, 50, {}),
    ("GREGION1", "SELLER01", "forced", 400, 8, 8, 8, {"charged_region": "76"}),
    ("GFREEFLW", "SELLER01", "forced", 100, 5, 5, 4, {"charged_free_flow_zone": "A"}),
    ("GSUPPL01", "SUPPLIER", "dpm", 2000, 10, 10, 9, {}),
)
REGULATED = {"contract": "РД-1", "capacity_mw": 10, "price": 70, "cost_rub": 700}


def _register():
    buyers = [owner for _, owner, *_ in BUYER_GTPS]
    return {
        "participants": [
            {"code": code, "name": f"АО «{code}»", "grid_company": code == "GRIDCOMP"} for code in (*buyers, "SELLER01")
        ],
        "gtps": [
            {"code": code, "participant": owner, "kind": "consumption", "zone": "1", "region": region}
            | {"free_flow_zone": free_flow_zone, "guaranteeing_supplier": owner == "SUPPLIER"}
            for code, owner, region, free_flow_zone, _ in BUYER_GTPS
        ]
        + [
            {"code": gtp, "participant": seller, "kind": "generation", "zone": "1", "region": "76", "installed_mw": 100}
            for gtp, seller, *_ in SUPPLIES
        ],
        "supplies": [
            {"gtp": gtp, "mechanism": mechanism, "starts": "2021-01", "ends": "2030-12", "installed_mw": 100}
            | {"attested_from": "2021-01", "trading_from": "2021-01", **where}
            for gtp, _, mechanism, *_, where in SUPPLIES
        ],
        "contracts": [
            {"number": f"{gtp}-{buyer}", "signed_on": "2020-06-01", "gtp": gtp, "mechanism": mechanism, "buyer": buyer}
            for gtp, seller, mechanism, *_ in SUPPLIES
            for buyer in buyers
            if buyer != seller
        ],
    }


def _month():
    return {
        "peaks": [{"gtp": code, "planned_mw": 1, "actual_mw": mw} for code, *_, mw in BUYER_GTPS],
        "capacity_prices": [{"gtp": gtp, "mechanism": key, "price": price} for gtp, _, key, price, *_ in SUPPLIES],
        "capacity_volumes": [
            {"gtp": gtp, "mechanism": key, "obligation_mw": owed, "limit_mw": limit}
            | {"delivered_mw": delivered, "unreadiness_mw": 0}
            for gtp, _, key, _, owed, limit, delivered, _ in SUPPLIES
        ],
        "capacity_commitments": [
            {"gtp": "GAUCTION", "contract": "РД-1", "kind": "regulated", "buyer": "SUPPLIER", "mw": 10}
        ],
        "unregulated_peaks": [{"gtp": "PSUPPL01", "unregulated_mw": 210}],
        "zone_costs": [
            {"zone": "1", "component": "nuclear_surcharge", "planned_rub": 400},
            {"zone": "1", "component": "renewables", "planned_rub": 1000, "actual_rub": 1100},
        ],
        "monthly_volumes": [{"gtp": "PSUPPL01", "full_planned_kwh": 5000, "deviation_kwh": -200, "actual_kwh": 4800}],
        "monthly_results": [
            {"participant": "SELLER01", "section": "regulated_capacity_sale", "place": "ТЭЦ-1", **REGULATED},
            {"participant": "SUPPLIER", "section": "regulated_capacity_purchase", "place": "PSUPPL01", **REGULATED},
            {"participant": "SUPPLIER", "section": "households_capacity_purchase", "place": "PSUPPL01", **REGULATED},
            {"participant": "SUPPLIER", "section": "other_free_purchase", "place": "PSUPPL01", "energy_kwh": 77},
            {"participant": "SUPPLIER", "section": "day_ahead_purchase", "contract": "=1+1", "signed_on": "2019-02-03"}
            | {"energy_kwh": 4000, "price": "1.5", "cost_rub": 6000},
        ],
    }


@remembered
def load_small_market():
    monthly = {name: [row | {"period": month} for month in MONTHS for row in rows] for name, rows in _month().items()}
    load_rows(_register() | monthly)


@pytest.fixture
def small_market(db, no_price_reports):
    load_small_market()


@pytest.fixture
def publish(small_market):
    def settle(*periods):
        for period in periods:
            orem("settle", period, "--stage", "final", "--publish")

    return settle
