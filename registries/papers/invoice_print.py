"""The printed form of a УПД or an advance invoice."""

from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

from anyascii import anyascii

from registries.bilateral.forms import reference_of
from registries.papers.companies import Companies
from registries.papers.models import Invoice
from registries.papers.month import Paper
from registries.papers.tax_files import NO_VAT, File, spell_rate
from registries.sheets import Column, Sheet, Total
from registries.writers.pdf import table_of, write_pdf_from

BLANK = "—"
COLUMNS = (
    Column("№ п/п", "1"),
    Column("Наименование товара (описание выполненных работ, оказанных услуг), имущественного права", "1а"),
    Column("Код вида товара", "1б"),
    Column("код", "2", group="Единица измерения"),
    Column("условное обозначение", "2а", group="Единица измерения"),
    Column("Количество (объем)", "3", holds=0),
    Column("Цена (тариф) за единицу измерения", "4", holds=2),
    Column("Стоимость без налога — всего", "5", holds=2),
    Column("В том числе сумма акциза", "6"),
    Column("Налоговая ставка", "7"),
    Column("Сумма налога, предъявляемая покупателю", "8", holds=2),
    Column("Стоимость с налогом — всего", "9", holds=2),
)


def _rows(paper: Paper) -> Iterator[Sequence[Any]]:
    bill = paper.bill
    rate = spell_rate(bill.vat_rate, of_advance=paper.is_advance)
    for number, item in enumerate(bill.items, 1):
        measured = (*item.unit, item.quantity, item.price, item.net_rub) if item.unit else (BLANK,) * 5
        tax = NO_VAT if item.vat_rub is None else item.vat_rub
        yield str(number), item.name, BLANK, *measured, "без акциза", rate, tax, item.gross_rub
    net = BLANK if paper.is_advance else bill.net_rub
    tax = NO_VAT if bill.vat_rub is None else bill.vat_rub
    yield Total(("Всего к оплате (9)", *[None] * 6, net, None, None, tax, bill.gross_rub))


def invoice_pdf(paper: Paper, record: Invoice, companies: Companies) -> File:
    title = f"Счет-фактура № {record.number} от {record.day:%d.%m.%Y}"
    context = {
        "title": title,
        "landscape": True,
        "paper": paper,
        "period": record.period,
        "seller": companies[record.seller],
        "buyer": companies[record.buyer],
        "table": table_of(Sheet(title, COLUMNS, _rows(paper))),
    }
    file = BytesIO()
    write_pdf_from(file, "papers/invoice_pdf.html", context)
    kind = "ADVANCE_INVOICE" if paper.is_advance else "UPD"
    reference = reference_of(anyascii(record.number).upper())
    name = f"{record.seller}_{kind}_{record.period.compact}_{record.buyer}_{reference}.pdf"
    return File(name, file.getvalue())
