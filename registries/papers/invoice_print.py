"""The printed form of a УПД, an advance invoice or a corrective invoice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from io import BytesIO
from typing import Any

from anyascii import anyascii

from registries.bilateral.forms import reference_of
from registries.papers.companies import Companies
from registries.papers.contents import Cited, Content
from registries.papers.drafting import with_a_signer
from registries.papers.models import Invoice
from registries.papers.month import Paper, Revision
from registries.papers.supplies import NOTHING, Bill, Item, changed_items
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
_CORRECTIVE_COLUMNS = (
    Column("№ п/п", "1"),
    Column("Наименование товара (описание выполненных работ, оказанных услуг), имущественного права", "1а"),
    Column("Показатели в связи с изменением стоимости", "1б"),
    *COLUMNS[3:],
)


def _tax(vat_rub: Decimal | None) -> Decimal | str:
    return NO_VAT if vat_rub is None else vat_rub


def _figures(item: Item, rate: str) -> tuple[Any, ...]:
    """Columns 2 to 9."""
    measured = (*item.unit, item.quantity, item.price, item.net_rub) if item.unit else (BLANK,) * 5
    return *measured, "без акциза", rate, _tax(item.vat_rub), item.gross_rub


def _rows(content: Content) -> Iterator[Sequence[Any]]:
    bill = content.bill
    rate = spell_rate(bill.vat_rate, of_advance=content.is_advance)
    for number, item in enumerate(bill.items, 1):
        yield str(number), item.name, BLANK, *_figures(item, rate)
    net = BLANK if content.is_advance else bill.net_rub
    yield Total(("Всего к оплате (9)", *[None] * 6, net, None, None, _tax(bill.vat_rub), bill.gross_rub))


def _excess(items: Sequence[tuple[Item, Item]], is_taxed: bool) -> tuple[Any, ...]:
    """Columns 5 to 9: by how much the second of each pair is above the first."""

    def total(name: str) -> Decimal:
        return sum((max(NOTHING, getattr(high, name) - getattr(low, name)) for low, high in items), NOTHING)

    return total("net_rub"), None, None, total("vat_rub") if is_taxed else NO_VAT, total("gross_rub")


def _corrective_rows(before: Bill, after: Bill) -> Iterator[Sequence[Any]]:
    rate = spell_rate(after.vat_rate)
    is_taxed = after.vat_rate is not None
    changes = changed_items(before, after)
    for number, (old, new) in enumerate(changes, 1):
        yield str(number), new.name, "А (до изменения)", *_figures(old, rate)
        yield None, None, "Б (после изменения)", *_figures(new, rate)
        yield None, None, "В (увеличение)", *[None] * 4, *_excess([(old, new)], is_taxed)
        yield None, None, "Г (уменьшение)", *[None] * 4, *_excess([(new, old)], is_taxed)
    falls = [(new, old) for old, new in changes]
    yield Total(("Всего увеличение (сумма строк В)", *[None] * 6, *_excess(changes, is_taxed)))
    yield Total(("Всего уменьшение (сумма строк Г)", *[None] * 6, *_excess(falls, is_taxed)))


def invoice_pdf(paper: Paper, record: Invoice, companies: Companies) -> File:
    """The paper's latest revision."""
    return revision_pdf(replace(paper, record=record).drafted(companies)[-1], companies)


def revision_pdf(revision: Revision, companies: Companies) -> File:
    record = revision.record
    content = with_a_signer(revision, companies).content
    cited = Cited(record.number, record.day)
    if content.before:
        kind, template, title = "CORRECTIVE_INVOICE", "corrective_pdf", f"Корректировочный счет-фактура {cited}"
        sheet = Sheet(title, _CORRECTIVE_COLUMNS, _corrective_rows(content.before, content.bill))
    else:
        kind = "ADVANCE_INVOICE" if content.is_advance else "UPD"
        template, title = "invoice_pdf", f"Счет-фактура {cited}"
        sheet = Sheet(title, COLUMNS, _rows(content))
    context = {
        "title": title,
        "landscape": True,
        "record": record,
        "revised": Cited(str(revision.number), revision.day) if revision.number else BLANK,
        "invoice": content,
        "seller": content.seller,
        "buyer": content.buyer,
        "table": table_of(sheet),
    }
    file = BytesIO()
    write_pdf_from(file, f"papers/{template}.html", context)
    reference = reference_of(anyascii(record.number).upper()) + (
        f"_REVISION_{revision.number}" if revision.number else ""
    )
    return File(f"{record.seller}_{kind}_{record.period.compact}_{record.buyer}_{reference}.pdf", file.getvalue())
