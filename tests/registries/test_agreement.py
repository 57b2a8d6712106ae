"""For any market, the sellers' registries, the buyers' and ЦФР's say the same."""

from collections import defaultdict
from decimal import Decimal

import pytest
from hypothesis import given, settings, strategies
from lxml import etree

from registries.models import Document
from settlement.intake.services import load_rows
from tests.rules.capacity.cases import numbers
from tests.support import document_bytes, orem, sheet_rows
from tests.transactions import rolled_back

COMPANIES = ("COMPANY1", "COMPANY2", "COMPANY3", "COMPANY4")
AMOUNT_COLUMNS = {"AVANS_LIAB": -2, "FACT_LIAB": -2, "FINE_LIAB": -1, "FINE_NOT_READY": -1, "TRUEUP_LIAB": -2}
PEAK = numbers("0.001", 900, 3)
SUPPLIES = strategies.lists(
    strategies.tuples(strategies.sampled_from(COMPANIES[:2]), numbers(10, 2_000_000, 7), *[numbers(1, 500, 3)] * 4),
    min_size=1,
    max_size=3,
)
BUYERS = strategies.lists(strategies.tuples(strategies.sampled_from(COMPANIES[1:]), PEAK, PEAK), min_size=1, max_size=5)


def load_market(supplies, buyers):
    rows = defaultdict(list, participants=[{"code": code, "name": code} for code in COMPANIES])
    for number, (buyer, planned, actual) in enumerate([*buyers, (COMPANIES[3], 1, 1)]):
        rows["gtps"].append(
            {"code": f"P{number:07}", "participant": buyer, "kind": "consumption", "zone": 1, "region": "76"}
        )
        rows["peaks"].append({"period": "2024-03", "gtp": f"P{number:07}", "planned_mw": planned, "actual_mw": actual})
    for number, (seller, price, *volumes) in enumerate(supplies):
        supply = {"gtp": f"G{number:07}", "mechanism": "dpm"}
        rows["gtps"].append(
            {
                "code": supply["gtp"],
                "participant": seller,
                "kind": "generation",
                "zone": 1,
                "region": "76",
                "installed_mw": 500,
            }
        )
        rows["supplies"].append(dict(supply, starts="2020-01", ends="2030-01", installed_mw=500))
        rows["capacity_prices"].append(dict(supply, period="2024-03", price=price))
        columns = "obligation_mw", "limit_mw", "delivered_mw", "unreadiness_mw"
        rows["capacity_volumes"].append(dict(supply, period="2024-03", **dict(zip(columns, volumes, strict=True))))
        rows["contracts"] += [
            dict(supply, number=f"{number}-{b}", signed_on="2020-01-01", buyer=b) for b in COMPANIES if b != seller
        ]
    load_rows(rows)


def amounts_by_contract(side):
    amounts = defaultdict(Decimal)
    for document in Document.objects.filter(form__startswith="DPM_", form__endswith=side):
        registry, content = (
            document.form.split("_REESTR_")[1].removesuffix(f"_{side}"),
            document_bytes(document.file_name),
        )
        if side == "XML":
            for row in etree.fromstring(content):
                sign = -1 if row.get("payment-kind") == "refund" else 1
                amounts[registry, document.payment, row.get("contract-number")] += sign * Decimal(
                    row.get("payment-amount")
                )
            continue
        cells = defaultdict(list)
        for row in sheet_rows(content):
            if isinstance(row[0], int) or str(row[0]).startswith("Итого"):
                amount = Decimal(str(row[AMOUNT_COLUMNS[registry]]))
                cells["line" if isinstance(row[0], int) else row[0]].append(amount)
                if isinstance(row[0], int):
                    amounts[registry, document.payment, row[1]] += amount
        assert sum(cells["line"]) == sum(cells["Итого по договору:"]) == cells["Итого:"][0]
    return amounts


@pytest.mark.django_db
@settings(max_examples=5)
@given(SUPPLIES, BUYERS)
def test_sellers_and_buyers_registries_agree_with_the_clearing_centres(supplies, buyers):
    with rolled_back():
        load_market(supplies, buyers)
        orem("settle", "2024-03", "--publish")
        sellers, buyers, clearing_centre = map(amounts_by_contract, ("GEN", "CON", "XML"))
    assert sellers == buyers == clearing_centre != {}
