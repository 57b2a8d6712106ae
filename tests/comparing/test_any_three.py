"""Whichever price, peak and number the old system has otherwise, they are the roots.

The old system here is a few lines of arithmetic that share nothing with the portal's own.
"""

from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from random import Random

from registries.comparing.services import compare_month
from settlement.capacity.models import Charge, Contract
from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.rules.period import Period
from tests.comparing.months import write_table
from tests.support import EXAMPLES, load_example, orem, read_csv

PERIOD = Period(2024, 3)
INPUT = EXAMPLES / "capacity/input"
GTPS = {row["code"]: row for row in read_csv(INPUT / "gtps.csv")}
PEAKS = {row["gtp"]: row for row in read_csv(INPUT / "peaks.csv") if row["period"] == str(PERIOD)}
AMOUNTS = ("kind", "contract", "amount_rub")
COLUMNS = (None, (*AMOUNTS, "buyer_gtp"), AMOUNTS)


def rounded(number, places):
    return number.quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def old_system(charges, numbers, prices, peaks):
    """`prices` and `peaks` are factors, by ГТП."""
    true_ups = Counter()
    for charge in charges:
        column = "actual_mw" if charge.kind == "final" else "planned_mw"
        zone = [gtp for gtp in PEAKS if GTPS[gtp]["zone"] == GTPS[charge.gtp]["zone"]]
        peak = {gtp: Decimal(PEAKS[gtp][column]) * peaks.get(gtp, 1) for gtp in zone}
        price = rounded(charge.price * prices.get(charge.gtp, 1), 7)
        for gtp in (gtp for gtp in zone if GTPS[gtp]["participant"] != charge.seller):
            volume = rounded(charge.mw * peak[gtp] / sum(peak.values()), 11)
            whole = rounded(volume * price, 2)
            half = rounded(whole / 2, 2)
            net = {"final": whole, "advance_1": whole - half, "advance_2": half}[charge.kind]
            vat = 0 if charge.vat_rate is None else rounded(net / 5, 2)
            number = numbers[charge.gtp, GTPS[gtp]["participant"]]
            true_ups[number] += net + vat if charge.kind == "final" else -net - vat
            figures = {"volume_mw": f"{volume:f}", "price": price, "vat_rub": vat, "amount_rub": net + vat}
            yield {"kind": charge.kind, "contract": number, "gtp": charge.gtp, "buyer_gtp": gtp} | figures
    for number, amount in true_ups.items():
        yield {"kind": "true_up", "contract": number, "amount_rub": amount}


def test_any_price_any_peak_and_any_number(db, tmp_path):
    load_example("capacity")
    orem("settle", PERIOD)
    charges = list(Charge.objects.all())
    numbers = {(each.gtp_id, each.buyer_id): each.number for each in Contract.objects.all()}
    sold = [charge for charge in charges if charge.kind == "final" and charge.net_rub]
    random = Random(3)
    for case in range(30):
        repriced = random.choice(sold)
        mover = random.choice([gtp for gtp in PEAKS if gtp.startswith("PSB")])
        renumbered = random.choice([key for key in numbers if key[0] in {charge.gtp for charge in sold}])
        price, peak = (Decimal(random.choice(["0.8", "0.997", "1.0004", "1.25"])) for _ in range(2))
        rows = old_system(charges, numbers | {renumbered: "OLD-1"}, {repriced.gtp: price}, {mover: peak})
        columns = COLUMNS[case % 3]
        files = [InputFile.from_path(*write_table(tmp_path / "old.csv", rows, columns))]
        found = compare_month(PERIOD, files, within=limits.FORM, hints=Hints()).findings
        buyer = GTPS[mover]["participant"]
        has_two_gtps = sum(GTPS[gtp]["participant"] == buyer for gtp in PEAKS) > 1
        assert sorted((each.root, each.subject) for each in found) == [
            ("number", numbers[renumbered]),
            ("peak", buyer if columns is AMOUNTS and has_two_gtps else mover),
            ("price", repriced.supply_key),
        ], (case, price, peak)
