import io

import openpyxl
import pytest

from settlement.intake.fields import fields_of
from settlement.intake.schema import TABLES
from settlement.intake.templates import template_of
from settlement.market.models import Gtp
from tests.intake.writers import saved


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
