"""What the files cover, and files as other systems and people write them."""

import re
from pathlib import Path

import openpyxl
import pytest
from django.core.management import CommandError

from registries.comparing.models import Comparison
from settlement.intake.services import load_rows
from tests.comparing.months import compare, official_rows, roots, write_table
from tests.support import orem

REAL_HEADINGS = Path(__file__).parent / "reestr_dpm_con.xls"


def edited(path, folder, change):
    book = openpyxl.load_workbook(path)
    change(book.worksheets[0])
    book.save(folder / path.name)
    return folder / path.name


def refusal(*arguments, **options):
    with pytest.raises(CommandError) as caught:
        compare(*arguments, **options)
    assert caught.value.returncode == 2
    assert not Comparison.objects.exists()
    return str(caught.value)


def test_a_workbook_speaks_only_for_its_recipient_and_its_kind(export, tmp_path):
    (purchases,) = export.glob("SBYT0002/*KOMMOD*FACT_LIAB_CON*.xlsx")
    assert compare(purchases) == []
    assert Comparison.objects.first().lines == 4

    def drop_a_supply(sheet):
        sheet.delete_rows(next(row[0].row for row in sheet if row[1].value == "KOMMOD-GVOLGA01-SBYT0002"))

    rows = compare(edited(purchases, tmp_path, drop_a_supply))
    assert [(row["contract"], row["cause"]) for row in rows] == [("KOMMOD-GVOLGA01-SBYT0002", "only_ours")]


def test_a_line_differs_if_any_copy_of_it_does(export, tmp_path):
    (purchases,) = export.glob("SBYT0002/*DPM*FACT_LIAB_CON*.xlsx")

    def renumber(sheet):
        next(row[1] for row in sheet if row[1].value == "DPM-GVOLGA02-SBYT0002").value = "ДПМ-7"

    changed = edited(purchases, tmp_path, renumber)
    for paths in ([export / "CFR", changed], [changed, export / "CFR"]):
        (row,) = compare(*paths)
        assert (row["cause"], row["their_contract"]) == ("number", "ДПМ-7")
        assert row["source"].startswith(changed.name)


def test_a_stage_is_compared_alone(export):
    compare(export / "CFR", "--stage", "advance")
    comparison = Comparison.objects.first()
    assert ([total.kind for total in comparison.totals], comparison.final) == (["advance_1", "advance_2"], None)


def test_an_empty_registry_lacks_every_line(export):
    (fines,) = export.glob("CFR/*FINE_NOT_READY*.xml")
    fines.write_text(re.sub("<row .*", "", fines.read_text()))
    assert {row["cause"] for row in compare(fines)} == {"only_ours"}


def test_true_ups_that_alone_differ_were_set_against_other_advances(export, tmp_path):
    rows = [row for row in official_rows(export) if row["kind"] in ("final", "true_up")]
    for row in rows[-3:]:
        row["amount_rub"] += 5000
    compare(*write_table(tmp_path / "old.csv", rows))
    assert [root for root, _ in roots()] == ["advances"]


def test_a_table_as_a_russian_spreadsheet_saves_it(export, tmp_path):
    lines = ["Вид платежа;Номер договора;Сумма с НДС, руб."]
    for row in official_rows(export):
        if row["kind"] == "shortfall_fine":
            amount = f"{row['amount_rub']:,}".replace(",", "\xa0").replace(".", ",")
            lines.append(f"Shortfall fine; {row['contract'].replace('KOMMOD', 'КОММОD')} ;{amount}")
    path = tmp_path / "штрафы.csv"
    path.write_bytes("\r\n".join([*lines, "Итого;;1,00"]).encode("cp1251"))
    assert compare(path) == []
    assert Comparison.objects.first().lines == 6


def test_every_fault_of_every_file_is_told_at_once(export, tmp_path):
    (finals,) = export.glob("CFR/*KOMMOD*FACT*.xml")
    finals.write_text(finals.read_text().replace('payment-amount="10226052.40"', 'payment-amount="много"'))
    (advances,) = export.glob("CFR/*DPM*AVANS*_1_v1.xml")
    advances.write_text(advances.read_text().replace("2024-02-01", "2024-01-01"))
    (fines,) = export.glob("CFR/*FINE_LIAB*.xml")
    fines.write_text(fines.read_text()[:-40])
    table = tmp_path / "old.csv"
    table.write_text("kind,contract,amount_rub\npenalty,X,1\nfinal,,1.005\n")
    kindless = tmp_path / "sums.csv"
    kindless.write_text("contract,amount_rub\nX,1\n")
    notes = tmp_path / "notes.txt"
    notes.write_text("To be sent on Monday")
    text = refusal(export / "CFR", table, kindless, notes)
    for expected in (
        "row 1, column “payment-amount”, value “много”",
        "registry for 2024-01, not for 2024-02",
        "The XML is damaged",
        "old.csv, row 2, column “kind”, value “penalty”",
        "old.csv, row 3, column “contract”",
        "At most 2 decimal places",
        "sums.csv, row 1: The table does not say which payment",
        "notes.txt: No registry was found",
    ):
        assert expected in text
    assert "Nothing is calculated for 2024-03" in refusal(table, period="2024-03")


@pytest.fixture
def the_real_registrys_month(db):
    supply = {"gtp": "GZARYA03", "mechanism": "dpm"}
    month = {"period": "2026-11"}
    place = {"zone": 1, "region": "76"}
    peaks = {"PLUCHSB1": "409.587422", "PLUCHSB2": "281.129488"}
    load_rows(
        {
            "participants": [{"code": code, "name": code} for code in ("ZARYAGEN", "LUCHSBYT")],
            "gtps": [
                {"code": "GZARYA03", "participant": "ZARYAGEN", "kind": "generation", "installed_mw": 420} | place,
                *({"code": gtp, "participant": "LUCHSBYT", "kind": "consumption"} | place for gtp in peaks),
            ],
            "supplies": [supply | {"starts": "2020-01", "ends": "2029-12", "installed_mw": 420}],
            "contracts": [supply | {"number": "DPM-GZARYA03-LUCHSBYT", "signed_on": "2010-12-01", "buyer": "LUCHSBYT"}],
            "peaks": [month | {"gtp": gtp, "actual_mw": mw} for gtp, mw in peaks.items()],
            "zone_peaks": [month | {"zone": 1, "actual_mw": 4200}],
            "capacity_prices": [month | supply | {"price": "1004434.7420958"}],
            "capacity_volumes": [
                month | supply | {"obligation_mw": 420, "limit_mw": 420, "delivered_mw": 420, "unreadiness_mw": 0}
            ],
        }
    )
    orem("settle", "2026-11", "--stage", "final")


def test_the_headings_of_a_real_dpm_registry(the_real_registrys_month):
    """A peak has six decimals here, so our volumes miss the file's in the eighth."""
    rows = compare(REAL_HEADINGS, period="2026-11")
    assert sorted((row["buyer_gtp"], row["theirs_rub"], row["their_volume"], row["their_price"]) for row in rows) == [
        ("PLUCHSB1", "50191268.09", "40.95874221835", "1004434.7420958"),
        ("PLUCHSB2", "34449899.41", "28.11294879697", "1004434.7420958"),
    ]
    assert all(abs(float(row["difference_rub"])) < 0.05 for row in rows)


def test_a_column_with_an_unknown_heading_is_chosen_by_its_letter(export, tmp_path):
    (purchases,) = export.glob("SBYT0002/*DPM*FACT_LIAB_CON*.xlsx")

    def rename(sheet):
        next(row[1] for row in sheet if row[1].value == "Номер договора").value = "Шифр"

    changed = edited(purchases, tmp_path, rename)
    assert "B «Шифр»" in refusal(changed)
    assert "has no column number" in refusal(changed, "--column", "number=B")
    assert compare(changed, "--column", "contract=B") == []
