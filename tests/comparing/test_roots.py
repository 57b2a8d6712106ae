"""A month's own exports agree with it, and what was changed in them is named once."""

from decimal import ROUND_HALF_UP, Decimal

import pytest

from registries.comparing.models import Comparison
from settlement.capacity.models import Contract, Line, Peak
from settlement.intake.services import load_rows
from tests.comparing.months import FORMATS, PERIOD, compare, official_rows, publish_the_example, roots, write_table
from tests.support import EXAMPLES, load_example, orem, read_csv

RENUMBERED = {"gtp": "GVOLGA01", "buyer": "SBYT0004"}
QUICK_FORMATS = [name for name in FORMATS if name != "zip"]


def in_each_format(export, tmp_path, names=FORMATS):
    for number, name in enumerate(names):
        folder = tmp_path / str(number)
        folder.mkdir()
        yield name, FORMATS[name](export, folder)


def test_a_months_own_exports_agree_in_every_format(export, tmp_path):
    expected = [row for row in read_csv(EXAMPLES / "capacity/expected_lines.csv") if row["period"] == PERIOD]
    for name, paths in in_each_format(export, tmp_path):
        assert compare(*paths) == [], name
        totals = {total.kind: total for total in Comparison.objects.first().totals}
        assert totals.pop("true_up").agreed_lines
        for kind in {row["kind"] for row in expected}:
            lines = [row for row in expected if row["kind"] == kind]
            gross = sum(Decimal(row["net"]) + Decimal(row["vat"] or 0) for row in lines)
            assert (totals[kind].agreed_lines, totals[kind].agreed_rub) == (len(lines), gross), (name, kind)


def test_a_price_a_peak_and_a_number_are_three_roots_in_every_format(export, tmp_path):
    """Our draft has the other inputs, so the peak moves every share of its zone, as it would in life."""
    theirs = Contract.objects.get(**RENUMBERED).number
    Contract.objects.filter(**RENUMBERED).update(number="OURS-1")
    peak = Peak.objects.get(period=PERIOD, gtp="PSB00051")
    load_rows(
        {
            "capacity_prices": [{"period": PERIOD, "gtp": "GSEVER01", "mechanism": "kommod", "price": "500000.5"}],
            "peaks": [{"period": PERIOD, "gtp": "PSB00051", "planned_mw": 700, "actual_mw": 650}],
        }
    )
    orem("settle", PERIOD)
    for name, paths in in_each_format(export, tmp_path, QUICK_FORMATS):
        rows = compare(*paths)
        mover = "SBYT0005" if name in ("xml by contract", "amounts alone") else "PSB00051"
        assert roots() == [("number", "OURS-1"), ("peak", mover), ("price", "GSEVER01 kommod")], name
        assert {row["cause"] for row in rows} == {"number", "price", "volume"}
        assert {row["their_contract"] for row in rows if row["cause"] == "number"} == {theirs}
        finals = sum(Decimal(row["difference_rub"]) for row in rows if row["kind"] == "final")
        assert finals == _finals_of("published") - _finals_of("draft"), name
    compare(export / "CFR")
    words = str(Comparison.objects.first().findings.get(root="peak").words)
    assert words == f"The peak of PSB00051 is about {peak.actual_mw.normalize()} MW by the files, and 650 MW here."


def _finals_of(state):
    return sum(line.gross_rub for line in Line.objects.filter(run__state=state, charge__kind="final"))


def _scaled(row, column, factor):
    def rounded(number, last):
        return number.quantize(Decimal(last), ROUND_HALF_UP)

    row[column] = rounded(Decimal(row[column]) * Decimal(factor), "1e-7" if column == "price" else "1e-11")
    net = rounded(Decimal(row["volume_mw"]) * Decimal(row["price"]), "0.01")
    row["vat_rub"] = rounded(net / 5, "0.01") if row["vat_rub"] else ""
    row["amount_rub"] = net + (row["vat_rub"] or 0)


@pytest.fixture
def finals(export):
    return [row for row in official_rows(export) if row["kind"] == "final"]


@pytest.mark.parametrize("columns", [None, ("kind", "contract", "amount_rub", "buyer_gtp")])
def test_the_same_three_edited_by_hand(finals, tmp_path, columns):
    number = Contract.objects.get(**RENUMBERED).number
    for row in finals:
        if row["gtp"] == "GSEVER01":
            _scaled(row, "price", "1.0001")
        if row["buyer_gtp"] == "PSB00021":
            _scaled(row, "volume_mw", "1.1")
        row["contract"] = row["contract"].replace(number, "№ 17/Б")
    compare(*write_table(tmp_path / "old.csv", finals, columns))
    assert roots() == [("number", number), ("peak", "PSB00021"), ("price", "GSEVER01 kommod")]


def test_each_other_cause(finals, tmp_path):
    gone, untaxed, kopeck, wrong, copied = [row for row in finals if row["vat_rub"] and row["amount_rub"]][:5]
    finals.remove(gone)
    untaxed.update(amount_rub=untaxed["amount_rub"] - untaxed["vat_rub"], vat_rub=0)
    kopeck["amount_rub"] += Decimal("0.01")
    wrong["amount_rub"] += 1000
    finals.insert(0, copied | {"contract": "=EXTRA"})
    rows = compare(*write_table(tmp_path / "old.csv", finals))
    assert [root for root, _ in roots()] == ["only_ours", "only_theirs", "other", "rounding", "vat"]
    assert sorted((row["cause"], row["contract"], row["ours_rub"], row["theirs_rub"]) for row in rows)[:2] == [
        ("only_ours", gone["contract"], str(gone["amount_rub"]), ""),
        ("only_theirs", "'=EXTRA", "", str(copied["amount_rub"])),
    ]
    assert sorted(row["difference_rub"] for row in rows if row["cause"] == "other") == ["0.01", "1000.00"]


def test_other_mw_and_another_total_peak_are_told_from_a_price(finals, tmp_path):
    for row in finals:
        if row["gtp"] == "GURAL001":
            _scaled(row, "volume_mw", "0.9")
        elif row["gtp"].startswith("GSIBIR"):
            row["contract"] = f"OLD-{row['contract']}"
    compare(*write_table(tmp_path / "old.csv", finals))
    assert [each for each in roots() if each[0] != "number"] == [("volume", "GURAL001 kommod")]
    for row in finals:
        if not row["gtp"].startswith("GSIBIR"):
            _scaled(row, "volume_mw", "0.5")
    compare(*write_table(tmp_path / "old.csv", finals))
    assert [each for each in roots() if each[0] != "number"] == [("total_peak", "1"), ("volume", "GURAL001 kommod")]


def test_another_numbering_of_all_contracts_hides_no_price(finals, tmp_path):
    for row in finals:
        row["contract"] = f"OLD-{row['contract']}"
        if row["gtp"] == "GSEVER01":
            _scaled(row, "price", "2")
    rows = compare(*write_table(tmp_path / "old.csv", finals))
    assert roots() == [("number", ""), ("price", "GSEVER01 kommod")]
    doubled = sum(row["amount_rub"] for row in finals if row["gtp"] == "GSEVER01")
    assert sum(Decimal(row["theirs_rub"]) for row in rows if row["cause"] == "price") == doubled


def test_drafts_alone_agree_with_a_published_twin(db, no_price_reports, tmp_path):
    """With nothing published, our final has no advances behind it, and the old system's true-ups do."""
    expected = [row for row in read_csv(EXAMPLES / "capacity/expected_lines.csv") if row["period"] == PERIOD]
    rows = [row | {"amount_rub": Decimal(row["net"]) + Decimal(row["vat"] or 0)} for row in expected]
    signs = {"final": 1, "advance_1": -1, "advance_2": -1}
    rows += [
        row | {"kind": "true_up", "amount_rub": signs[row["kind"]] * row["amount_rub"]}
        for row in rows
        if row["kind"] in signs
    ]
    load_example("capacity")
    orem("settle", PERIOD)
    assert compare(*write_table(tmp_path / "old.csv", rows, ("kind", "contract", "amount_rub"))) == []
    assert "set against our newest" in str(Comparison.objects.first().remarks[0])


def test_bilateral_contracts(db, tmp_path):
    period = "2024-03"
    publish_the_example("bilateral", period)
    export = tmp_path / "export"
    orem("export", period, "--out", export)
    workbooks = sorted(export.glob("*/*REESTR_DD_2*.xlsx"))
    formats = in_each_format(export, tmp_path, ("everything", "xml by contract", "official lines", "amounts alone"))
    for name, paths in (*formats, ("workbooks", workbooks), *((each.name, [each]) for each in workbooks)):
        assert compare(*paths, period=period) == [], name
    assert Comparison.objects.first().lines

    (package,) = export.glob("CFR/*DD*.xml")
    text = package.read_text().replace('contract-number="DD-2"', 'contract-number="ДД-2"')
    package.write_text(text)
    assert {(row["contract"], row["cause"]) for row in compare(package, period=period)} == {("DD-2", "number")}
