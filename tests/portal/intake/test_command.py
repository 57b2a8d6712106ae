import pytest
from django.core.management import CommandError

from settlement.market.models import Cpi
from tests.support import EXAMPLES, orem


def test_a_dry_run_shows_the_changes_and_what_was_not_read(db, tmp_path):
    file = tmp_path / "индексы.csv"
    file.write_text("period,index,note\n2024-01,100.86,\n")
    options = ["--table", "cpi", "--column", "to_previous_month=B"]
    assert orem("load", file, *options).startswith("cpi: 1 added, 0 changed, 0 unchanged\n")
    file.write_text("index,note\n101,\n")
    options = ["--table", "cpi", "--column", "to_previous_month=A", "--set", "period=январь 2024", "--dry-run"]
    assert orem("load", file, *options).splitlines() == [
        "cpi: 0 added, 1 changed, 0 unchanged",
        "  2024-01: to_previous_month 100.86 → 101",
        "  Columns that were not read: note",
        "This was a dry run: nothing was stored.",
    ]
    assert str(Cpi.objects.get().to_previous_month) == "100.8600"


def test_a_refusal_speaks_the_terminals_language(db, tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")
    (file := tmp_path / "participants.csv").write_text("code,name\nSHORT,Имя\n")
    with pytest.raises(CommandError, match=r"participants\.csv, строка 2, столбец «code», значение «SHORT»: Код"):
        orem("load", file)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Name a file"),
        ([EXAMPLES, "--set", "gtp"], "as a column's name, = and a value"),
        ([EXAMPLES, "--set", "gtp=A", "--set", "gtp=B"], "given twice"),
    ],
)
def test_wrong_arguments(db, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        orem("load", *arguments)


def test_the_list_of_tables(db):
    assert "cpi: period, [to_previous_month], [to_previous_december]\n" in orem("load", "--list")
