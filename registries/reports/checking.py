"""Checking a final registry in the layout of appendix 28.7 against a run's lines. Nothing is stored."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from registries.sheets import MONTHS
from settlement.capacity.models import Line
from settlement.capacity.selectors import lines_of
from settlement.intake import kinds
from settlement.intake.reading import Field, InputFile, Row, read_table
from settlement.market.models import Gtp
from settlement.rules.capacity.supply import Kind
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.rules.reports.reconciling import Difference, GtpPair, RegistryLine, differences
from settlement.runs.models import Run

# The form heads both ГТП columns with both words, and which comes first depends on the recipient's side.
FIELDS = (
    Field("contract", "Номер договора", kinds.Text()),
    Field("gtp", "Код ГТП генерации", kinds.Code(), aliases=("Код ГТП генерации/потребления",)),
    Field("buyer_gtp", "Код ГТП потребления", kinds.Code(), aliases=("Код ГТП потребления/генерации",)),
    Field("volume_mw", "Объем мощности, фактически поставленный, МВт", kinds.Number(places=13)),
    Field("price", "Цена мощности, руб./МВт", kinds.Number(places=10)),
    Field("net_rub", "Стоимость мощности (без НДС), руб.", kinds.Number(places=2)),
    Field("vat_rub", "В т.ч. НДС, руб.", kinds.Number(places=2), blank=True),
    Field("gross_rub", "Стоимость мощности, руб.", kinds.Number(places=2), aliases=("Стоимость мощности (с НДС)",)),
)
_PERIOD_IN_A_TITLE = re.compile(rf"\bза (?:расч[её]тный период )?({'|'.join(MONTHS)}) +([0-9]{{4}})", re.IGNORECASE)


@dataclass(frozen=True)
class RegistryCheck:
    run: Run
    participant: str
    as_seller: bool
    lines_read: int
    differences: list[Difference]
    line_ids: dict[GtpPair, int]


def _check_period(titles: Sequence[str], period: Period) -> None:
    if found := _PERIOD_IN_A_TITLE.search(" ".join(titles)):
        named = Period(int(found[2]), MONTHS.index(found[1].lower()) + 1)
        if named != period:
            problem = say("The file is a registry for %(named)s, not for %(period)s.", named=named, period=period)
            raise Refusal(problem.at("file"))


def _their_lines(rows: Sequence[Row]) -> dict[GtpPair, RegistryLine]:
    generation = set(Gtp.objects.filter(kind=Gtp.Kind.GENERATION).values_list("code", flat=True))
    swapped = sum(row["buyer_gtp"] in generation for row in rows) > sum(row["gtp"] in generation for row in rows)
    first, second = ("buyer_gtp", "gtp") if swapped else ("gtp", "buyer_gtp")
    return {(row[first], row[second]): RegistryLine(*(row[name] for name in RegistryLine._fields)) for row in rows}


def _our_line(line: Line) -> RegistryLine:
    return RegistryLine(line.contract, line.volume_mw, line.charge.price, line.net_rub, line.vat_rub, line.gross_rub)


def check_registry(run: Run, participant: str, mechanism: str, file: InputFile) -> RegistryCheck:
    """Against the participant's own lines only: its sales or its purchases, whichever the file has more of."""
    rows = read_table(file, FIELDS)
    _check_period(rows[0].titles, run.period)
    theirs = _their_lines(rows)
    if len(theirs) < len(rows):
        _refuse_repeats(rows)
    finals = lines_of([run], participant).filter(charge__kind=Kind.FINAL, charge__mechanism=mechanism)
    sold: dict[GtpPair, Line] = {}
    bought: dict[GtpPair, Line] = {}
    # Where a ГТП changed hands after the advances, its new line replaces the empty one of its former owner.
    for line in finals.select_related("charge").defer("charge__stored_steps").order_by("net_rub"):
        side = bought if line.buyer == participant else sold
        side[line.charge.gtp, line.buyer_gtp] = line
    as_seller = len(sold.keys() & theirs.keys()) >= len(bought.keys() & theirs.keys())
    lines = sold if as_seller else bought
    if lines.keys().isdisjoint(theirs):
        problem = say(
            "The file has none of the lines of %(participant)s under this mechanism.", participant=participant
        )
        raise Refusal(problem.at("mechanism"))
    ours = {pair: _our_line(line) for pair, line in lines.items()}
    line_ids = {pair: line.pk for pair, line in lines.items()}
    return RegistryCheck(run, participant, as_seller, len(rows), differences(ours, theirs), line_ids)


def _refuse_repeats(rows: Sequence[Row]) -> None:
    """Even an exact repeat: it would be paid twice."""
    first_rows: dict[GtpPair, Row] = {}
    repeats = [row for row in rows if first_rows.setdefault((row["gtp"], row["buyer_gtp"]), row) is not row]
    raise Refusal(*(row.problem(say("An earlier row has the same two ГТП."), "buyer_gtp") for row in repeats))
