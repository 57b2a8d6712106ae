"""From a claim to its figures, with what the participant should know about them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from settlement.intake.reading import InputFile
from settlement.lost_revenue import plans
from settlement.lost_revenue.answers import Answers, eligible_gtp, eligible_period
from settlement.lost_revenue.freezing import freeze
from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.items import PLAN, UNREADINESS
from settlement.lost_revenue.models import Request
from settlement.lost_revenue.overlaps import overlaps_of
from settlement.rules.figures import say_number
from settlement.rules.lost_revenue.claim import ENERGY_PARTS, AssumedCapacity, Claim, Part
from settlement.rules.lost_revenue.figures import Figures
from settlement.rules.lost_revenue.hours import name_hours
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.snapshot import Snapshot
from settlement.storage.transactions import one_moment

# kWh within this many times the installed MW are at most a five-hundredth of what the unit can make in an hour.
LOOKS_LIKE_MWH = 2


def _warnings_of_scale(period: Period, installed_mw: Decimal, requested: Mapping[int, Decimal]) -> Iterator[Message]:
    if tiny := [hour for hour, kwh in requested.items() if 0 < kwh <= installed_mw * LOOKS_LIKE_MWH]:
        yield say(
            "The plan looks like MWh, or has a comma or a point between thousands: the column is in kWh, "
            "and the ГТП has %(mw)s MW. Such hours: %(count)s (%(hours)s).",
            mw=installed_mw,
            count=len(tiny),
            hours=name_hours(period, tiny),
        )
    if capped := [hour for hour, kwh in requested.items() if kwh.scaleb(-3) > installed_mw]:
        yield say(
            "Output above the installed %(mw)s MW is capped at it. Such hours: %(count)s (%(hours)s).",
            mw=installed_mw,
            count=len(capped),
            hours=name_hours(period, capped),
        )


def _warnings_of_plan(frozen: FrozenClaim) -> Iterator[Message]:
    period = frozen.period
    requested = {hour: frozen.requested_kwh(hour) for hour in frozen.claim.planned_hours}
    yield from _warnings_of_scale(period, frozen.installed_mw, requested)
    if lower := [hour for hour, (planned, assumed) in frozen.figures.outputs_mwh.items() if assumed < planned]:
        yield say(
            "Where the assumed output is below the actual plan, the hour counts against the claim. "
            "Such hours: %(count)s (%(hours)s).",
            count=len(lower),
            hours=name_hours(period, lower),
        )


def warnings_of(frozen: FrozenClaim) -> Iterator[Message]:
    for part, hours in frozen.left_out.items():
        if hours:
            yield say(
                "Hours under second-stage state regulation are left out. Such hours: %(count)s (%(hours)s).",
                count=len(hours),
                hours=name_hours(frozen.period, hours),
            ).at(part)
    if frozen.claim.planned_hours:
        yield from (warning.at(PLAN) for warning in _warnings_of_plan(frozen))
    if no_bid := [hour for hour in frozen.claim.hours.get(Part.SALE, ()) if not frozen.bid(hour)]:
        yield say(
            "An hour with no bid loaded has one step, at price 0. Such hours: %(count)s (%(hours)s).",
            count=len(no_bid),
            hours=name_hours(frozen.period, no_bid),
        ).at(Part.SALE)
    if frozen.assumed_capacity:
        yield from _warnings_of_capacity(frozen, frozen.assumed_capacity)


def _note_on_unreadiness(frozen: FrozenClaim, assumed: AssumedCapacity) -> Message:
    actual_mw = say_number(sum((each.unreadiness_mw for each in frozen.comparisons), ZERO))
    mw = say_number(sum((each.assumed_unreadiness_mw for each in frozen.comparisons), ZERO))
    if assumed.unreadiness_mw is not None:
        return say(
            "Without the outage, unreadiness is taken as %(mw)s MW, as the request states. It was %(actual)s MW.",
            mw=mw,
            actual=actual_mw,
        )
    return say(
        "Without the outage, unreadiness is taken as %(mw)s MW: the actual %(actual)s MW less the rise in delivered "
        "capacity. That is an assumption, since the request states none.",
        mw=mw,
        actual=actual_mw,
    )


def _warnings_of_capacity(frozen: FrozenClaim, assumed: AssumedCapacity) -> Iterator[Message]:
    if not frozen.has_buyers:
        yield say(
            "There is no published final with buyers, so capacity is valued by the ГТП's own volumes and price. "
            "A final may differ by kopecks, and its fines leave out the seller's own consumption."
        ).at("delivered_mw")
    if Part.CAPACITY_OBLIGATIONS in frozen.claim.parts:
        yield _note_on_unreadiness(frozen, assumed).at(UNREADINESS.name)
    if any(min(each.lost_revenue_rub, each.extra_obligations_rub) < 0 for each in frozen.figures.supplies):
        yield say("Appendix 2 is below what really happened, so it counts against the claim.").at("delivered_mw")


@dataclass(frozen=True)
class Estimate:
    period: Period
    figures: Figures
    warnings: list[Message]


def complete_inputs(claim: Claim) -> Snapshot:
    """Or a `Refusal` that lists everything missing."""
    with one_moment():
        snapshot = freeze(claim)
    refuse_if(problem.at("") for problem in snapshot.missing)
    return snapshot


def estimate_of(snapshot: Snapshot) -> Estimate:
    frozen = FrozenClaim(snapshot)
    return Estimate(frozen.period, frozen.figures, list(warnings_of(frozen)))


def answers_of(request: Request, today: date) -> Answers:
    attached = set((request.case or request).attachments.values_list("kind", flat=True))
    return Answers(request.answers, request.participant_id, Period.of(today), attached)


@dataclass(frozen=True)
class Review:
    """Problems stop a submission. Missing market data does not: the operator can load it afterwards."""

    answers: Answers
    missing: list[Message]
    estimate: Estimate | None  # of the parts that are sound and have their data
    remarks: list[Message] = field(default_factory=list)  # warnings that need no market data

    @property
    def problems(self) -> list[Message]:
        return self.answers.problems

    @property
    def warnings(self) -> list[Message]:
        return [*(self.estimate.warnings if self.estimate else ()), *self.remarks, *self.answers.warnings]


def review(request: Request, today: date) -> Review:
    answers = answers_of(request, today)
    if answers.claim is None:
        return Review(answers, [], None)
    snapshot = freeze(answers.claim)
    missing = snapshot.missing
    if missing:
        snapshot = freeze(answers.claim.without({problem.place for problem in missing}))
    estimate = None if snapshot.missing else estimate_of(snapshot)
    remarks = list(overlaps_of(request, answers))
    if not (estimate and estimate.figures.outputs_mwh):
        remarks += _plan_warnings_without_market_data(answers)
    return Review(answers, missing, estimate if estimate and estimate.figures.parts else None, remarks)


def _plan_warnings_without_market_data(answers: Answers) -> list[Message]:
    claim = answers.claim
    installed_mw = answers.gtp and answers.gtp.installed_mw
    if not (claim and isinstance(installed_mw, Decimal)):
        return []
    requested = {hour: claim.plan_kwh[hour] for hour in claim.planned_hours}
    return [warning.at(PLAN) for warning in _warnings_of_scale(claim.period, installed_mw.normalize(), requested)]


def estimate_plan(file: InputFile, today: date, gtp_code: str = "") -> tuple[str, Estimate]:
    """The energy part for every hour of an appendix 3, whose first row names the ГТП and the month."""
    remarks: list[Message] = []
    rows = plans.rows_of_file(file, remarks)
    first = rows[0]
    if not (code := gtp_code.upper() or first["gtp"]):
        raise file.place.refusal(say("The file names no ГТП. Add the column «Код ГТП», or pass --gtp."))
    try:
        period = eligible_period(Period.of(first["date"]), Period.of(today))
        gtp = eligible_gtp(code, None, period)
    except Refusal as refusal:
        raise Refusal(*map(first.problem, refusal.problems)) from None
    plan = plans.plan_of(rows, gtp, period)
    estimate = estimate_of(complete_inputs(Claim(code, period, dict.fromkeys(ENERGY_PARTS, tuple(plan)), plan)))
    estimate.warnings.extend(remark.at(PLAN) for remark in remarks)
    return code, estimate
