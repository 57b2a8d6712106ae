"""Participants' registries, and the plain table `official_lines`. One list of columns reads them all."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from pathlib import PurePosixPath
from typing import Any

from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

from registries.capacity.forms import EXIT_KINDS
from registries.comparing import figures
from registries.comparing.lines import TRUE_UP, Source, TheirLine
from registries.comparing.titles import Title, advance_due_on, other_month
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.intake import kinds
from settlement.intake.account import Account
from settlement.intake.blocks import Block, Field, NumberedRow, each_block, read_block
from settlement.intake.finding.faults import missing_columns
from settlement.intake.finding.header import Header, find_headers
from settlement.intake.finding.headings import Shape
from settlement.intake.finding.stacking import Stack
from settlement.intake.formats.sheet import Book, Sheet
from settlement.intake.hints import Hints
from settlement.intake.problems import Problems
from settlement.market.models import Gtp
from settlement.rules.capacity.supply import ADVANCES, Kind
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.period import Period
from settlement.runs.calculators import CLAIM_TITLES
from settlement.storage.text import russian

KINDS = (*ADVANCES, Kind.FINAL, TRUE_UP, *(kind for kind in Kind if kind not in (*ADVANCES, Kind.FINAL)))
_CODES = RegexValidator(r"\A[A-Z0-9]{8}(?: [A-Z0-9]{8})*\Z", _("A code is 8 Latin capitals or digits."))
# Each mechanism's registries put its name into the common headings: «Номер ДПМ», «… поставленный по ДПМ».
_NUMBER_HEADING = re.compile(r"\A(?:номер|№) (?:договора\b|ДПМ|КОМ|ДВР|ДД\b).*", re.IGNORECASE)
_UNDER_A_MECHANISM = re.compile(r" по (?:ДПМ|КОМ|ДВР|договор)[^,(]*?(?=[,(]| МВт| руб|\Z)", re.IGNORECASE)
_NOT_A_LINE = re.compile(r"\s*(?:итого|всего|ставка штрафа:)(?!\w)", re.IGNORECASE)


class _Registry(Shape):
    def field_headed(self, heading: str) -> Field | None:
        return super().field_headed(heading) or super().field_headed(
            _UNDER_A_MECHANISM.sub("", _NUMBER_HEADING.sub("Номер договора", heading))
        )


def _optional(name: str, russian_title: str, kind: kinds.Kind, *aliases: str) -> Field:
    return Field(name, russian_title, kind, required=False, aliases=aliases)


def _kind_spellings() -> dict[str, str]:
    spellings = {str(kind): kind for kind in KINDS}
    for kind in KINDS:
        spellings |= {CLAIM_TITLES[kind]: kind, russian(say(CLAIM_TITLES[kind])): kind}
    return spellings | {title: kind for kind, title in EXIT_KINDS.items()} | {BILATERAL: Kind.FINAL}


@cache
def registry_shape() -> Shape:
    """The form heads both ГТП columns with both words, and which comes first depends on the recipient's side."""
    amounts = (
        "Стоимость мощности",
        "Стоимость мощности (с НДС)",
        "Стоимость с НДС",
        "Авансовое обязательство/ требование",
        "Авансовое обязательство",
        "Авансовое требование",
        "Доплата (+) / возврат (−)",
        "Размер штрафа",
        "Размер денежной суммы",
    )
    nets = (
        "Стоимость без НДС",
        "Авансовое обязательство/ требование (без НДС)",
        "Авансовое обязательство (без НДС)",
        "Авансовое требование (без НДС)",
    )
    volumes = (
        "Объем, МВт",
        "Объем мощности, фактически поставленный",
        "Объем мощности, используемый для расчета авансовых обязательств/требований",
        "Объем непоставленной (недопоставленной) мощности",
    )
    codes = kinds.Code(validators=(_CODES,))
    fields = (
        _optional("kind", "Вид платежа", kinds.Choice(_kind_spellings()), "Вид", "Основание выплаты"),
        Field("contract", "Номер договора", figures.CONTRACT, aliases=("Договор",)),
        Field("amount_rub", "Сумма с НДС, руб.", figures.ROUBLES, aliases=amounts),
        _optional("vat_rub", "В т.ч. НДС, руб.", figures.ROUBLES, "НДС"),
        _optional("net_rub", "Стоимость мощности (без НДС), руб.", figures.ROUBLES, *nets),
        _optional("gtp", "Код ГТП генерации", kinds.Code(), "Код ГТП генерации/потребления"),
        _optional("buyer_gtp", "Код ГТП потребления", codes, "Код ГТП потребления/генерации", "Код ГТП покупателя"),
        _optional("seller", "Код продавца", kinds.Code(), "Идентификационный код участника ОРЭМ – продавца"),
        _optional("buyer", "Код покупателя", kinds.Code(), "Идентификационный код участника ОРЭМ – покупателя"),
        _optional("station", "Код станции", kinds.Code()),
        _optional("volume_mw", "Объем мощности, МВт", figures.MEGAWATTS, *volumes),
        _optional("volume_kwh", "Объем, кВт·ч", figures.KILOWATT_HOURS),
        _optional("price", "Цена мощности, руб./МВт", figures.PRICE, "Цена", "Цена, использованная для расчета штрафа"),
        _optional("due", "Дата платежа", kinds.Day()),
    )
    return _Registry("", fields)


class SheetReader:
    def __init__(self, period: Period, hints: Hints, problems: Problems) -> None:
        self.period = period
        self.hints = hints
        self.problems = problems
        self.shape = registry_shape()
        self.accounts: list[Account] = []

    @cached_property
    def _is_generation(self) -> dict[str, bool]:
        return {code: kind == Gtp.Kind.GENERATION for code, kind in Gtp.objects.values_list("code", "kind")}

    def sources(self, book: Book) -> Iterator[Source]:
        """A sheet with no registry's header is passed over, and one with part of it is refused."""
        first_titles = None
        for sheet in (sheet for sheet in book.sheets if not sheet.hidden and sheet.head):
            header = next(iter(find_headers(sheet.head, [self.shape], self.hints)), None)
            if header is None or (header.missing and header.merit < 2):
                continue
            if header.missing:
                raise _header_refusal(sheet, header, missing_columns(header))
            titles = "\n".join(" ".join(cells).strip() for _, cells in sheet.head[: header.first])
            first_titles = titles if first_titles is None else first_titles
            yield self._source(sheet, header, titles, first_titles)

    def _source(self, sheet: Sheet, header: Header, titles: str, first_titles: str) -> Source:
        # A later sheet, such as the workings of a fine, may leave it to the first to say what it is.
        texts = (f"{first_titles}\n{titles}", PurePosixPath(sheet.place.file).name)
        amount = str(header.headings[header.columns["amount_rub"][0]])
        title = Title((titles, *texts))
        if title.period not in (None, self.period):
            raise sheet.place.refusal(other_month(title.period or self.period, self.period))
        of_kinds = _kinds_of(header, Title((amount,)).kinds, Title(texts).kinds)
        if (
            "kind" not in header.columns
            and len(of_kinds) != 1
            and not (of_kinds == ADVANCES and "due" in header.columns)
        ):
            lacking = say("The table does not say which payment each row is. Give it the column kind («Вид платежа»).")
            raise _header_refusal(sheet, header, lacking)
        source = Source(
            sheet.place,
            market=BILATERAL if "station" in header.columns else title.market,
            is_personal="kind" not in header.columns or bool(title.recipient) or title.is_sellers is not None,
            recipient=title.recipient,
            is_sellers=title.is_sellers,
        )
        sheet.rows = partial(_without_totals_and_formulas, sheet.rows)
        stack = Stack(sheet, header, self.hints, [self.shape])
        self.accounts.append(stack.account)
        source.lines = self._lines(source, stack.first_block(), of_kinds)
        return source

    def _lines(self, source: Source, first: Block, of_kinds: Sequence[str]) -> Iterator[TheirLine]:
        for block in each_block([first], self.problems):
            names = [field.name for field in block.given(self.shape.fields)]
            for number, values in read_block(block, self.shape.fields, self.problems):
                row = dict(zip(names, values, strict=True))
                if kind := row.get("kind") or self._kind_of(row, of_kinds):
                    yield self._line(source, number, kind, row)
                else:
                    lacking = block.header("kind" if "kind" in row else "due")
                    self.problems.add(block.at(number).problem(say("A value is required."), lacking))

    def _kind_of(self, row: dict[str, Any], of_kinds: Sequence[str]) -> str | None:
        if "kind" in row:
            return None
        if of_kinds[0] in ADVANCES and row.get("due"):
            return advance_due_on(row["due"], self.period)
        return of_kinds[0] if len(of_kinds) == 1 else None

    def _line(self, source: Source, number: int, kind: str, row: dict[str, Any]) -> TheirLine:
        value = row.get
        gtp, buyer_gtp, volume = value("gtp") or "", value("buyer_gtp") or "", value("volume_mw")
        if self._is_generation.get(buyer_gtp) or (buyer_gtp and self._is_generation.get(gtp) is False):
            gtp, buyer_gtp = buyer_gtp, gtp
        if source.market == BILATERAL:
            kwh = value("volume_kwh")
            gtp, buyer_gtp, volume = value("station") or "", "", kwh and kwh.scaleb(-3)
        gross = int(row["amount_rub"] * 100)
        vat = figures.kopecks(value("vat_rub"))
        net = figures.kopecks(value("net_rub"))
        return TheirLine(
            source,
            number,
            kind,
            row["contract"],
            gross,
            vat,
            gross - vat if net is None and vat is not None else net,
            gtp,
            "" if kind == TRUE_UP or " " in buyer_gtp else buyer_gtp,
            value("seller") or "",
            value("buyer") or "",
            volume,
            value("price"),
        )


def _without_totals_and_formulas(rows: Callable[[], Iterable[NumberedRow]]) -> Iterator[NumberedRow]:
    """A total may stand in the column of contracts, and a fine's formula speaks of kopecks without being in them."""
    return (row for row in rows() if not _NOT_A_LINE.match(next(filter(None, row[1]), "")))


def _kinds_of(header: Header, by_amount: Sequence[str], by_title: Sequence[str]) -> Sequence[str]:
    """The title tells apart the two fines, the two advances, and a final from a purchase for regulated contracts."""
    if by_title or by_amount:
        return by_title or by_amount
    is_final = {"net_rub", "station"} & header.columns.keys()
    return (Kind.FINAL,) if is_final else ()


def _header_refusal(sheet: Sheet, header: Header, problem: Message) -> Refusal:
    advice = say(
        "%(problem)s Rename a column, or choose one by its letter: --column contract=B, or the form's field for it.",
        problem=problem,
    )
    return sheet.place._replace(row=sheet.head[header.last][0]).refusal(advice)
