import io

import openpyxl
import pytest

from portal.intake.areas import purpose_of
from portal.intake.catalogue import sheet_of
from portal.intake.meanings import words_of
from settlement.capacity.models import Peak
from settlement.intake.fields import fields_of
from settlement.intake.schema import TABLES
from settlement.intake.services import load_rows
from settlement.intake.templates import template_of, workbook_of
from settlement.market.models import Gtp, Participant
from settlement.rules.messages import say
from settlement.rules.period import Period
from tests.intake.writers import saved
from tests.support import load_example


@pytest.mark.parametrize("name", TABLES)
def test_every_template_is_recognised_with_all_its_columns(folder, name):
    content = template_of(TABLES[name])
    (header,) = openpyxl.load_workbook(io.BytesIO(content)).active.values
    assert list(header) == [field.russian for field in fields_of(TABLES[name])]
    assert {table: read.unread_columns for table, read in folder.load({"new.xlsx": content}).tables.items()} == {
        name: []
    }


def test_a_filled_template_loads(folder):
    book = openpyxl.load_workbook(io.BytesIO(template_of(TABLES["gtps"])))
    book.active.append(["PNEWGTP1", "OUTAGEGN", "потребление", "1", "01"])
    folder.load({"new.xlsx": saved(book)})
    assert Gtp.objects.get(code="PNEWGTP1").kind == "consumption"


@pytest.mark.parametrize(("example", "period"), [("capacity", "2024-02"), ("bilateral", "2024-03")])
def test_templates_with_the_stored_rows_load_back_and_change_nothing(folder, example, period):
    load_example(example)
    Participant.objects.filter(code="OUTAGEGN").update(name="=1+1", inn="0000000018")
    bids = [{"gtp": "GOUTAGE1", "date": f"{period}-02", "hour": 5, "price": n, "up_to_mwh": n} for n in (10, 20)]
    load_rows({"bids": bids})
    month = Period.parse(period)
    content = workbook_of([sheet_of(table, month) for table in TABLES.values()], guide=[say("Values")])
    report = folder.load({"Рынок.xlsx": content})
    assert (report.changes_anything, report.skipped, report.warnings) == (False, [], [])
    assert report.tables["participants"].unchanged == Participant.objects.count()
    assert report.tables["bids"].unchanged == 1
    assert report.tables["peaks"].unchanged == Peak.objects.filter(period=month).count()


def test_every_table_and_column_is_explained():
    unexplained = [table.name for table in TABLES.values() if purpose_of(table) is None]
    for table in TABLES.values():
        unexplained += [f"{table.name}.{name}" for name, words in words_of(table).items() if not words.blank]
    assert unexplained == []
