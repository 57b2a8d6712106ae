"""Papers that ReportLab draws."""

import io
from collections import Counter
from datetime import date
from decimal import Decimal

from pypdf import PdfReader

from registries.layout import Grid, blocks_of, write_paper
from registries.sheets import Column, Sheet, Total, money
from registries.writers.pdf import write_pdf
from tests.support import pdf_lines, pdf_text


def drawn(blocks, **options):
    write_paper(file := io.BytesIO(), "Отчет", blocks, **options)
    return file.getvalue()


def words_in(content):
    return Counter(word for page in PdfReader(io.BytesIO(content)).pages for word in page.extract_text().split())


def test_a_sheet_has_the_same_words_as_weasyprint_gives_it():
    columns = [Column("Наименование"), Column("Дата", holds="date"), Column("Объем", "МВт", 3), money("Стоимость")]
    rows = [["АО <Заря> & К", date(2024, 3, day), Decimal(day), Decimal("-1234567.8") * day] for day in (1, 2)]
    rows.append(Total(("Итого", None, None, Decimal("-3703703.40"))))
    sheet = Sheet("Отчет <за> март", columns, rows, ["Участник: Заря"], ["Примечание"], numbered_columns=True)
    write_pdf(file := io.BytesIO(), sheet)
    ours = drawn(blocks_of(sheet), landscape=True)
    assert words_in(ours) == words_in(file.getvalue())
    assert ours == drawn(blocks_of(sheet), landscape=True)


def test_a_long_table_loses_no_row_and_repeats_its_header():
    rows = [[f"час {number}", Decimal(number)] for number in range(200)]
    content = drawn([Grid(Sheet("", [Column("Торговый час"), money("Сумма")], rows))])
    lines = pdf_lines(content)
    assert [line for line in lines if line.startswith("час")] == [f"час {number} {number},00" for number in range(200)]
    assert lines.count("Торговый час Сумма") == len(PdfReader(io.BytesIO(content)).pages) > 1


def test_a_cell_taller_than_a_page_runs_on_and_a_wide_figure_stays_whole():
    words = [f"слово{number}" for number in range(1500)]
    rows = [[" ".join([*words, "щ" * 300]), *[Decimal("-123456789012.34")] * 7]]
    text = pdf_text(drawn([Grid(Sheet("", [Column("Текст"), *[money("Сумма")] * 7], rows))]))
    assert [word for word in text.split() if word.startswith("слово")] == words
    assert (text.count("щ"), text.count("−123 456 789 012,34")) == (300, 7)
