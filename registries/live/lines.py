"""A registry's lines as a live workbook: a sheet of named inputs, and a sheet for each kind of amount."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import IO

from django.db.models import QuerySet
from django.utils.translation import gettext
from openpyxl.utils import get_column_letter

from registries.formulas import MARK_TITLES, formula_of
from registries.live.book import Calculated, Input, LiveBook, calculated, how_to_use
from settlement.capacity.explaining import basis_of
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge, Line
from settlement.editions.freezing import frozen_terms
from settlement.rules.capacity import amounts
from settlement.rules.capacity.explanation import LineBasis, formulas_of
from settlement.rules.capacity.supply import EXIT_SUMS, FINES, Kind
from settlement.rules.formula import Formula
from settlement.rules.messages import Refusal, say
from settlement.rules.parameters import Parameters
from settlement.runs.calculators import CLAIM_TITLES
from settlement.runs.selectors import frozen_inputs

MOST_LINES = 20_000

_SHARE_COLUMN = 4


def write_lines(file: IO[bytes], lines: QuerySet[Line], captions: Sequence[str]) -> None:
    """Of runs that have no kind of line in common. A share is a number, since its peaks are the buyer's alone."""
    if lines.count() > MOST_LINES:
        raise Refusal(say("A live workbook holds at most %(limit)s lines. Choose a kind or a party.", limit=MOST_LINES))
    charges = Charge.objects.filter(pk__in=lines.values("charge")).defer("stored_steps").select_related("run").in_bulk()
    found = list(lines.select_related(None).order_by("charge__kind", "charge__gtp", "charge", "id"))
    for line in found:
        line.charge = charges[line.charge_id]
    book = _LinesBook(captions)
    for kind, alike in groupby(found, lambda line: Kind(line.charge.kind)):
        book.add_kind(kind, list(alike))
    book.save(file)


class _LinesBook(LiveBook):
    def __init__(self, captions: Sequence[str]) -> None:
        super().__init__()
        columns = [(gettext("Input"), 62), (gettext("Name"), 44), (gettext("Value"), 22)]
        self.inputs = self.sheet(gettext("Inputs"), [*captions, how_to_use()], columns)

    def add_kind(self, kind: Kind, lines: Sequence[Line]) -> None:
        run = lines[0].charge.run
        title = gettext(CLAIM_TITLES[kind])
        snapshot = frozen_inputs(run, CALCULATOR)
        terms = frozen_terms(snapshot, run.period)
        steps = [formula.among(terms.editions) for formula in formulas_of(kind)]
        headings = [
            gettext("Contract"),
            gettext("Generation ГТП"),
            gettext("Buyer ГТП"),
            gettext(amounts.SHARE.title),
            *(gettext(formula.title) for formula in steps),
            gettext("Amount"),
            gettext("In the portal"),
        ]
        columns = [(heading, 22 if number else 34) for number, heading in enumerate(headings)]
        sheet = self.sheet(title, [title, *map(_described, steps)], columns)
        for line in lines:
            if basis := basis_of(line, snapshot, terms):
                cells = list(self._cells(basis, steps, sheet.next_row))
            else:
                cells = [None] * (len(steps) + 1) + [Input(line.gross_rub)]
            sheet.add(line.contract, line.charge.gtp, line.buyer_gtp, *cells, line.gross_rub)

    def _cells(self, basis: LineBasis, steps: Sequence[Formula], row: int) -> Iterable[Input | Calculated | None]:
        places = self._named_inputs(basis, basis.parameters) | {"share": f"{get_column_letter(_SHARE_COLUMN)}{row}"}
        yield Input(basis.peak_mw / basis.total_peak_mw)
        parts_of_amount = []
        for column, formula in enumerate(steps, _SHARE_COLUMN + 1):
            here = f"{get_column_letter(column)}{row}"
            if formula.key != amounts.VAT_AMOUNT.key:
                yield calculated(formula, places)
                places |= {formula.gives.key: here, "net": here}
                parts_of_amount = [here]
            elif basis.vat_rate is None:
                yield None
            else:
                yield calculated(formula, places)
                parts_of_amount.append(here)
        yield Calculated("+".join(parts_of_amount), places=2)

    def _named_inputs(self, basis: LineBasis, terms: Parameters) -> dict[str, str]:
        """The defined name of each value that a charge's lines share."""
        supply = basis.supply_key
        kind = gettext(CLAIM_TITLES[basis.kind])
        suffix = f"{supply.replace(' ', '_')}_{basis.kind}"
        if basis.kind in EXIT_SUMS:
            return {"whole_sum": self._name(f"sum_{suffix}", (supply, kind), basis.base)}
        named = {
            "mw": self._name(f"mw_{suffix}", (supply, kind, gettext("MW")), basis.base),
            "price": self._name(f"price_{suffix}", (supply, kind, gettext("RUB/MW")), basis.price),
        }
        if basis.kind in FINES:
            rate = amounts.FINE_RATES[basis.kind]
            named["rate"] = self._name(rate.key, (gettext(rate.title),), terms[rate])
        if basis.vat_rate is not None:
            named["vat_rate"] = self._name(f"vat_rate_{basis.kind}", (gettext("VAT rate"), kind), basis.vat_rate)
        return named

    def _name(self, name: str, title: Sequence[str], value: Decimal) -> str:
        if not self.has(name):
            self.inputs.add(" · ".join(title), name, Input(value, name))
        return name


def _described(formula: Formula) -> str:
    title = gettext(formula.title)
    clause = gettext(formula.clause)
    return f"{title}: {formula_of(formula)} ({MARK_TITLES[formula.mark]}; {clause})"
