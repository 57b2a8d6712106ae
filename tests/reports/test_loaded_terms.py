"""The auction's imbalance, the Kaliningrad surcharge, and a ГТП that lies in two free-flow zones."""

import pytest
from django.core.management import CommandError

from settlement.capacity.explaining import steps_of_line
from settlement.capacity.models import Line
from settlement.intake.services import load_rows
from settlement.reports.models import SupplierPrice
from settlement.rules.messages import Refusal
from settlement.runs.verifying import faults_of_run
from tests.support import document_bytes, orem, sheet_rows

APRIL = {"period": "2021-04"}


def calculate():
    orem("settle", "2021-04", "--stage", "final")
    return SupplierPrice.objects.latest("id")


def split_peak(**by_zone):
    parts = [APRIL | {"gtp": "PSUPPL01", "free_flow_zone": zone, "actual_mw": mw} for zone, mw in by_zone.items()]
    load_rows({"free_flow_peaks": parts})


def test_the_auctions_excess_lessens_the_actual_cost_alone(small_market):
    before = calculate()
    load_rows({"auction_imbalances": [APRIL | {"gtp": "PSUPPL01", "excess_rub": "123.45"}]})
    after = calculate()
    assert (str(before.actual_rub - after.actual_rub), after.price) == ("123.45", before.price)


def test_only_the_first_zone_pays_for_kaliningrad(db):
    surcharge = APRIL | {"component": "kaliningrad_surcharge", "planned_rub": 100}
    load_rows({"zone_costs": [surcharge | {"zone": "1"}]})
    with pytest.raises(Refusal, match="Only the first price zone pays"):
        load_rows({"zone_costs": [surcharge | {"zone": "2"}]})


def test_a_gtp_in_two_free_flow_zones_shares_each_by_its_peak_there(small_market, publish):
    """Zone A's supply plans 500 RUB and delivers 400. The ГТП had 300 of its 500 MW, and now has 50 of 250."""
    whole = calculate()
    split_peak(A=50, B=250)
    publish("2021-04")
    split = SupplierPrice.objects.latest("id")
    assert (whole.planned_rub - split.planned_rub, whole.actual_rub - split.actual_rub) == (300 - 100, 240 - 80)
    line = Line.objects.get(run=split.run, charge__gtp="GFREEFLW", buyer_gtp="PSUPPL01")
    assert (line.net_rub, steps_of_line(line)[-1].value) == (80, 96)
    assert not list(faults_of_run(split.run))
    rows = sheet_rows(document_bytes("SUPPLIER_REPORT_PART_PLANNED_COST_202104_v1.xlsx"))
    first = next(place for place, row in enumerate(rows) if "по ЗСП A" in str(row[0]))
    assert "по ЗСП B" in rows[first + 3][0]
    figures = [rows[first + offset][1:] for offset in (1, 2, 4, 5)]
    assert figures == [(0.2, None), (None, 500), (0.33333333333, None), (None, "нет")]


def test_parts_that_do_not_make_the_peak_stop_the_run(small_market):
    split_peak(A=50, B=200)
    with pytest.raises(CommandError, match="add up to 250 MW, but its peak is 300"):
        calculate()
