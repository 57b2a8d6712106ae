"""A final registry from elsewhere, against ours."""

import io
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.remembering import remembered
from tests.reports.conftest import load_small_market
from tests.support import document_bytes, make_user, orem

HEADER = (
    "№ п/п;Номер договора;Код ГТП генерации/потребления;Код ГТП потребления/генерации;Объем мощности, фактически "
    "поставленный;Цена мощности;Стоимость мощности (без НДС);Стоимость мощности;В т.ч. НДС\n"
    ";;;;МВт;руб./МВт;руб.;руб.;руб.\n"
)
OURS = "1;GMODERN1-SUPPLIER;PSUPPL01;GMODERN1;24;1000;24000;28800;4800\n"


@remembered
def publish_april():
    load_small_market()
    orem("settle", "2021-04", "--stage", "final", "--publish")


@pytest.fixture
def check(db, client):
    publish_april()

    def upload(content, company="SUPPLIER", page=False, **fields):
        user = make_user(f"user{next(numbers)}", *(("participant", [company]) if company else ("operator",)))
        client.force_login(user)
        file = SimpleUploadedFile("registry", content.encode("cp1251") if isinstance(content, str) else content)
        url = f"{'' if page else '/api/v1'}/periods/2021-04/registry-check/"
        response = client.post(url, {"mechanism": "kommod", "file": file, **fields})
        return response.text if page else response.json()

    numbers = iter(range(99))
    return upload


def summary(answer):
    names = "buyer_gtp", "cause", "net_rub", "by_volume_rub", "by_price_rub", "unexplained_rub"
    return [tuple(each[name] for name in names) for each in answer["differences"]]


def test_our_own_registries_agree_and_an_edited_one_does_not(check):
    sale, purchase = (
        document_bytes(f"{code}_KOMMOD_PART_REESTR_FACT_LIAB_{side}_202104_v1.xlsx")
        for code, side in (("SELLER01", "GEN"), ("SUPPLIER", "CON"))
    )
    assert check(sale, "SELLER01") == {"version": 1, "as_seller": True, "lines_read": 3, "differences": []}
    assert "agrees with our version 1" in check(purchase, page=True)
    assert check(purchase, None, participant="supplier")["differences"] == []

    book, edited = openpyxl.load_workbook(io.BytesIO(sale)), io.BytesIO()
    rows = {row[8].value: row for row in book.active.iter_rows()}
    rows["PFACTOR1"][11].value, rows["PFACTOR1"][13].value, rows["PFACTOR1"][14].value = 41, 41_000, 49_200
    rows["PEXPORT1"][8].value = "PGRID001"
    book.save(edited)
    assert summary(check(edited.getvalue(), "SELLER01")) == [
        ("PEXPORT1", "only_ours", "-16000.00", None, None, None),
        ("PGRID001", "only_theirs", "16000", None, None, None),
        ("PFACTOR1", "volume", "1000.00", "1000.00", "0.00", "0.00"),
    ]
    assert "only in the file" in check(edited.getvalue(), "SELLER01", page=True)


def test_each_cause_and_its_part_of_the_difference(check):
    for figures, cause, parts in (
        ("24;1 000,50;24012;28814,40;4802,40", "price", (12, 0, 12, 0)),
        ("25;1010;25250,01;30300;5050", "volume_and_price", ("1250.01", 1000, 250, "0.01")),
        ("24;1000;24000,01;28800,01;4800", "arithmetic", ("0.01", 0, 0, "0.01")),
        ("24;1000;24000;24000;", "vat", (0, 0, 0, 0)),
    ):
        [(_, found, *amounts)] = summary(check(f"{HEADER}1;GMODERN1-SUPPLIER;PSUPPL01;GMODERN1;{figures}\n"))
        assert (found, list(map(Decimal, amounts))) == (cause, list(map(Decimal, parts)))


def test_another_companys_lines_tell_nothing_about_ours(check):
    theirs = "2;X;PFACTOR1;GMODERN1;1;1;1;1;0\n"
    [difference] = check(HEADER + OURS + theirs, participant="FACTORY1")["differences"]
    assert (difference["cause"], difference["ours"]) == ("only_theirs", None)
    assert "has none of the lines of SUPPLIER" in str(check(HEADER + theirs))


def test_a_file_that_cannot_be_compared_is_refused_with_its_cause(check):
    assert "registry for 2021-03, not for 2021-04" in str(check(f"за расчетный период март 2021 года\n{HEADER}{OURS}"))
    assert "An earlier row has the same two ГТП" in str(check(HEADER + OURS + OURS))
    assert "много" in str(check(HEADER + OURS.replace("1000", "много")))
    assert "required" in str(check(HEADER + OURS, None))
