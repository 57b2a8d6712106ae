"""A participant's check of registries from elsewhere: the month's comparison, of its own lines. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal

from registries.comparing import lines
from registries.comparing.comparing import STAGES, Outcome, compare
from registries.comparing.matching import Mismatch
from registries.comparing.models import Finding
from registries.comparing.ours import Ours
from registries.comparing.services import as_record
from settlement.intake import kinds, limits
from settlement.intake.blocks import Field
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.rules.capacity.supply import Kind
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.numbers import ZERO, from_units, plain
from settlement.rules.reports.reconciling import Cause, Difference, GtpPair, RegistryLine, differences
from settlement.runs.models import Run

# The columns of appendix 28.7 alone, for a program that reads such a file itself.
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


@dataclass(frozen=True, kw_only=True)
class CheckedLine(Difference):
    market: str
    kind: str
    line_id: int | None
    finding: Message


@dataclass(frozen=True)
class RegistryCheck:
    run: Run  # the final, if the file has lines of both stages
    participant: str
    as_seller: bool
    lines_read: int
    differences: list[CheckedLine]
    line_ids: dict[GtpPair, int]
    findings: Sequence[Finding] = ()  # never saved
    runs: Sequence[Run] = ()
    remarks: Sequence[Message] = ()


def check_registry(run: Run, participant: str, mechanism: str, file: InputFile) -> RegistryCheck:
    return check_registries([run], participant, file, mechanism=mechanism, hints=Hints())


def check_registries(
    runs: Sequence[Run], participant: str, file: InputFile, *, mechanism: str = "", hints: Hints
) -> RegistryCheck:
    """The file may be a zip of many. It must have some line of the participant's, under the `mechanism` if given."""
    ours = Ours({run.stage: run for run in runs}, participant)
    outcome = compare(runs[0].period, ours, [file], stages=STAGES, within=limits.FORM, hints=hints)
    matched = outcome.matched
    refuse_if(
        line.place.problem(say("An earlier row has the same two ГТП."), value=line.buyer_gtp)
        for line in matched.repeated
    )
    paired = [*matched.agreeing, *(each.ours for each in matched.mismatches if each.ours and each.theirs)]
    if not any(mechanism in ("", line.terms.market) for line in paired):
        raise Refusal(_has_none_of_the_lines(participant, mechanism))
    finals = (line for line in matched.compared if line.terms.kind == Kind.FINAL and line.buyer_gtp)
    compared_runs = list(outcome.runs.values())
    return RegistryCheck(
        compared_runs[-1],
        participant,
        as_seller=2 * sum(line.seller == participant for line in paired) >= len(paired),
        lines_read=outcome.lines_read,
        differences=sorted(_checked_lines(outcome), key=lambda each: (-abs(each.gross_rub), each.gtp, each.buyer_gtp)),
        line_ids={(line.gtp, line.buyer_gtp): line.id for line in finals if line.id},
        findings=[as_record(found) for found in outcome.findings],
        runs=compared_runs,
        remarks=outcome.remarks,
    )


def _has_none_of_the_lines(participant: str, mechanism: str) -> Message:
    if not mechanism:
        return say("The file has none of the lines of %(participant)s.", participant=participant).at("file")
    problem = say("The file has none of the lines of %(participant)s under this mechanism.", participant=participant)
    return problem.at("mechanism")


def _checked_lines(outcome: Outcome) -> Iterator[CheckedLine]:
    for found in outcome.findings:
        for each in found.mismatches:
            difference = _difference(each)
            yield CheckedLine(
                *(getattr(difference, column.name) for column in fields(Difference)),
                market=each.line.market,
                kind=each.kind,
                line_id=each.ours.id if each.ours else None,
                finding=found.words,
            )


def _difference(mismatch: Mismatch) -> Difference:
    """A purchase that prints its volume and its price is split between the two."""
    pair = mismatch.line.gtp, mismatch.line.buyer_gtp
    ours = _our_line(mismatch.ours) if mismatch.ours else None
    theirs = _their_line(mismatch.theirs) if mismatch.theirs else None
    if ours and theirs and mismatch.is_counted_elsewhere:
        theirs = ours._replace(contract=theirs.contract)
    cause = Cause.ARITHMETIC if mismatch.cause == lines.Cause.OTHER else Cause(mismatch.cause)
    is_a_purchase = mismatch.kind == Kind.FINAL and cause != Cause.NUMBER
    if ours and theirs and is_a_purchase and None not in (theirs.volume_mw, theirs.price, theirs.net_rub):
        return next(iter(differences({pair: ours}, {pair: theirs})), Difference(*pair, cause, ours, theirs))
    return Difference(*pair, cause, ours, theirs)


def _our_line(line: lines.OurLine) -> RegistryLine:
    vat = None if line.vat_kop is None else from_units(line.vat_kop, 2)
    net, gross = from_units(line.net_kop, 2), from_units(line.gross_kop, 2)
    return RegistryLine(line.contract, line.volume, line.terms.price, net, vat, gross)


def _as_printed(kopecks: int | None) -> Decimal | None:
    return None if kopecks is None else Decimal(plain(from_units(kopecks, 2)))


def _their_line(line: lines.TheirLine) -> RegistryLine:
    net, vat, gross = map(_as_printed, (line.net_kop, line.vat_kop, line.gross_kop))
    return RegistryLine(line.contract, line.volume, line.price, net, vat, gross or ZERO)
