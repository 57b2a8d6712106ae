"""A wrong peak leaves a supply's total as it was, and moves money from one buyer to the others."""

from decimal import Decimal

from registries.comparing.models import Comparison
from settlement.intake.services import load_rows
from tests.comparing.months import PERIOD, compare, official_rows, write_table
from tests.forms import words_of
from tests.support import orem


def test_a_peak_is_ranked_and_shown_by_what_it_shifts(export, tmp_path, client, operator):
    rows = [row for row in official_rows(export) if row["kind"] in ("final", "advance_1")]
    advance = next(row for row in rows if row["kind"] == "advance_1")
    advance["amount_rub"] += 5000
    load_rows({"peaks": [{"period": PERIOD, "gtp": "PSB00051", "actual_mw": 650}]})
    orem("settle", PERIOD, "--stage", "final")
    differences = [
        Decimal(row["difference_rub"])
        for row in compare(*write_table(tmp_path / "old.csv", rows))
        if row["kind"] == "final"
    ]
    shifted = min(sum(each for each in differences if each > 0), -sum(each for each in differences if each < 0))

    client.force_login(operator)
    page = f"/comparisons/{Comparison.objects.get().pk}/"
    peak, other = client.get(f"/api/v1{page}").json()["findings"]
    assert (peak["root"], Decimal(peak["shifted_rub"]["final"])) == ("peak", shifted)
    assert shifted > 100_000
    assert (other["differences_rub"], other["shifted_rub"]) == ({"advance_1": "5000.00"}, {"advance_1": "0.00"})
    assert f"and {shifted:,} ₽ shifts between lines".replace(",", " ") in words_of(client.get(page))
