"""`matrix` runs here with no database at all: a query would fail the test."""

import csv
import io
import runpy

import pytest
from django.core.management import CommandError

from tests.support import EXAMPLES, orem, own_environment, read_csv, run_orem

HEADER = "participant,sector,side,volume_kwh,cost_rub,consumption_only,debtor\n"


@pytest.fixture
def matrix_of(tmp_path):
    def run(text, header=HEADER, encoding="utf-8"):
        (tmp_path / "positions.csv").write_text(header + text, encoding)
        return orem("matrix", tmp_path / "positions.csv").splitlines()

    return run


@pytest.mark.parametrize("example", ["small", "market"])
def test_the_check_accepts_the_example(example):
    path, check = EXAMPLES / f"matrix/{example}.csv", runpy.run_path(str(EXAMPLES / "matrix/check"))["faults"]
    assert check(read_csv(path), csv.DictReader(io.StringIO(orem("matrix", path)))) == []


def test_each_sector_has_its_own_matrix_and_zero_contracts_stay_out(matrix_of):
    assert matrix_of(
        "SELLER01,regulated,sell,7,0.50,no,no\nBUYER001,regulated,buy,7,0.07,no,no\n"
        "SELLER01,day_ahead,sell,3,10,no,no\nBUYER002,balancing,buy,3,12.30,no,no\nBUYER001,day_ahead,buy,0,0,no,no\n"
    ) == [
        "seller,seller_sector,buyer,buyer_sector,volume_kwh,cost_rub",
        "SELLER01,day_ahead,BUYER002,balancing,3,12.30",
        "SELLER01,regulated,BUYER001,regulated,7,0.07",
    ]


def test_a_russian_spreadsheet_export_is_read(matrix_of):
    header = "Код участника;Сектор;Сторона;Объем, кВт·ч;Стоимость, руб.;В реестре 45;В реестре 46\n"
    rows = "SELLER01;РСВ;продажа;1 000;1 500,50;нет;нет\nBUYER001;БР;покупка;1 000;1 500,50;да;да\n"
    assert matrix_of(rows, header, "cp1251")[1:] == ["SELLER01,day_ahead,BUYER001,balancing,1000,1500.50"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("SELLER01,day_ahead,sell,5,0,no,no\n", "positions.csv.*row 2.*both a volume and a cost"),
        ("SELLER01,day_ahead,sell,-5,1,no,no\n", "row 2.*negative"),
        ("SELLER01,day_ahead,sell,5.5,1,no,no\n", "row 2.*volume_kwh"),
        ("SELLER01,futures,sell,5,1,no,no\n", "row 2.*sector"),
        ("SELLER01,day_ahead,sell,5,1,no,no\nSELLER01,day_ahead,sell,6,1,no,no\n", "row 3"),
        ("SELLER01,day_ahead,sell,5,1,no,no\n", "5 kWh of SELLER01"),
        ("SELLER01,day_ahead,sell,5,1,no,no\nSELLER01,day_ahead,buy,5,1,no,no\n", "5 kWh cannot be placed.*SELLER01"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(matrix_of, rows, words):
    with pytest.raises(CommandError, match=words):
        matrix_of(rows)


def test_other_commands_do_not_wait_for_numpy(tmp_path):
    environment = own_environment(tmp_path, PYTHONPROFILEIMPORTTIME=1)
    imported = run_orem(environment, "settle", "--help").stderr.split()
    assert "settlement.matrices.freezing" in imported and "numpy" not in imported


def test_the_real_command_prints_the_matrix_or_a_refusal(tmp_path):
    environment, small = own_environment(tmp_path), EXAMPLES / "matrix/small.csv"
    assert run_orem(environment, "matrix", small).stdout == orem("matrix", small)
    (tmp_path / "bad.csv").write_text(HEADER + "Müller,day_ahead,sell,5,1,no,no\n")
    refused = run_orem(environment, "matrix", tmp_path / "bad.csv", check=False)
    assert (refused.returncode, refused.stdout) == (1, "") and "CommandError: bad.csv, row 2" in refused.stderr
