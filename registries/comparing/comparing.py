"""Setting registries from elsewhere against a month's runs. Nothing is stored here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from registries.comparing.findings import Found
from registries.comparing.lines import stage_of
from registries.comparing.matching import Matched, Matcher
from registries.comparing.ours import Ours
from registries.comparing.reading import read_registries
from registries.comparing.roots import roots_of
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.intake.limits import Limits
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.models.run import STAGE_TITLES

STAGES = (Stage.ADVANCE, Stage.FINAL)


@dataclass(frozen=True)
class Outcome:
    runs: Mapping[str, Run]  # by stage, those that the files had lines for
    lines_read: int
    matched: Matched
    findings: list[Found]
    remarks: list[Message]


def _lacking(period: Period, stage: str, ours: Ours) -> Message:
    facts = {"stage": say(STAGE_TITLES[stage]), "period": period}
    if ours.participant:
        return say("The file is of the stage “%(stage)s”, which is not published for %(period)s.", **facts)
    return say(
        "The files have lines of the stage “%(stage)s”, which is not calculated for %(period)s. Calculate it, or "
        "choose the other stage.",
        **facts,
    )


def compare(
    period: Period, ours: Ours, files: list[InputFile], *, stages: Collection[str], within: Limits, hints: Hints
) -> Outcome:
    matcher = Matcher(ours, [stage for stage in stages if stage in ours.runs])
    remarks = read_registries(files, period, matcher.take, within=within, hints=hints)
    refuse_if(_lacking(period, stage, ours) for stage in stages if stage in matcher.stages_passed_over)
    if not matcher.kinds_read:
        if matcher.stages_passed_over:
            raise Refusal(say("The files have lines only of the other stage.").at("stage"))
        raise Refusal(say("The files hold no line of a registry."), *remarks)
    if matcher.stages_passed_over:
        remarks.append(say("The files' lines of the other stage were not compared."))
    runs: dict[str, Run] = {
        stage: ours.runs[stage] for stage in sorted({stage_of(kind) for kind in matcher.kinds_read})
    }
    matched = matcher.result()
    lines_read = matcher.lines_read
    del matcher  # its tables are as large as the month
    return Outcome(runs, lines_read, matched, roots_of(matched, ours), [*ours.remarks, *remarks])
