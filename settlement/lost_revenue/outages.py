"""A plan and an appendix 2 over any months and ГТП, cut into the method's claims of one month and one ГТП."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from settlement.intake.problems import Problems
from settlement.intake.reading import InputFile, Row
from settlement.lost_revenue import plans
from settlement.lost_revenue.answers import eligible_gtp, eligible_period
from settlement.lost_revenue.capacities import capacities_in_file, capacity_of
from settlement.lost_revenue.estimating import Estimate, estimate_of
from settlement.lost_revenue.freezing import freeze
from settlement.lost_revenue.items import PLAN
from settlement.market.models import Gtp
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, AssumedCapacity, Claim, Part
from settlement.rules.lost_revenue.outage import Subject
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.storage.transactions import one_moment

Plans = dict[Subject, dict[int, Decimal]]  # kWh by the hour of the month


def _gtp_of(subject: Subject, row: Row, participant: str | None, current: Period) -> Gtp:
    try:
        return eligible_gtp(subject.gtp, participant, eligible_period(subject.period, current))
    except Refusal as refusal:
        raise Refusal(*map(row.problem, refusal.problems)) from None


def plans_of(rows: Sequence[Row], participant: str | None, current: Period, only_gtp: str = "") -> Plans:
    """Or a `Refusal` with every fault. Where the rows name one ГТП, a row that names none is its too."""
    named = {row.values.get("gtp") for row in rows} - {None}
    usual = only_gtp or (named.pop() if len(named) == 1 else None)
    grouped = defaultdict(list)
    for row in rows:
        if not (code := usual or row.values.get("gtp")):
            raise Refusal(row.problem(say("The row names no ГТП. Give every row its code, in the column «Код ГТП».")))
        grouped[Subject(Period.of(row["date"]), code)].append(row)
    problems = Problems()
    found = {}
    for subject, own in sorted(grouped.items()):
        try:
            found[subject] = plans.plan_of(own, _gtp_of(subject, own[0], participant, current), subject.period)
        except Refusal as refusal:
            problems.add(*refusal.problems)
    problems.refuse_if_any()
    return found


def capacities_of(
    rows: Mapping[Subject, Row], participant: str | None, current: Period
) -> dict[Subject, AssumedCapacity]:
    problems = Problems()
    for subject, row in rows.items():
        try:
            _gtp_of(subject, row, participant, current)
        except Refusal as refusal:
            problems.add(*refusal.problems)
    problems.refuse_if_any()
    return {subject: capacity_of(row) for subject, row in rows.items()}


def about(subject: Subject, message: Message) -> Message:
    return say("%(place)s: %(problem)s", place=subject, problem=message).at(message.place)


@dataclass(frozen=True)
class Estimates:
    by_subject: dict[Subject, Estimate]
    remarks: list[Message]  # on how the files were read


def _estimated(claims: Mapping[Subject, Claim]) -> dict[Subject, Estimate]:
    with one_moment():
        inputs = {subject: freeze(claim, needs_run=False) for subject, claim in claims.items()}
    missing = [problem for each in inputs.values() for problem in each.missing]
    if {problem.place for problem in missing} == {Part.BALANCING}:
        missing.append(say("Only item 11, the balancing purchase, needs this. To leave it out, pass --items 10 12."))
    refuse_if(problem.at("") for problem in missing)
    return {subject: estimate_of(each) for subject, each in inputs.items()}


def estimate_files(
    plan_file: InputFile | None,
    capacity_file: InputFile | None,
    parts: Collection[Part],
    *,
    today: date,
    gtp_code: str = "",
) -> Estimates:
    """Each energy part is estimated for every hour of the plan. Nothing is stored, and no run need be published."""
    current = Period.of(today)
    remarks: list[Message] = []
    energy_parts = [part for part in ENERGY_PARTS if part in parts]
    capacity_parts = tuple(part for part in CAPACITY_PARTS if part in parts)
    planned: Plans = {}
    if plan_file and energy_parts:
        rows = plans.rows_of_file(plan_file, remarks)
        if not (gtp_code or any(row["gtp"] for row in rows)):
            raise plan_file.place.refusal(say("The file names no ГТП. Add the column «Код ГТП», or pass --gtp."))
        planned = plans_of(rows, None, current, gtp_code.upper())
    assumed = capacities_of(capacities_in_file(capacity_file, remarks), None, current) if capacity_file else {}
    claims = {}
    for subject in sorted({*planned, *assumed}):
        plan, capacity = planned.get(subject, {}), assumed.get(subject)
        hours = dict.fromkeys(energy_parts if plan else (), tuple(plan))
        claims[subject] = Claim(subject.gtp, subject.period, hours, plan, capacity_parts if capacity else (), capacity)
        if assumed and not capacity:
            remarks.append(capacity_not_claimed(subject))
    return Estimates(_estimated(claims), [remark.at(PLAN) for remark in remarks])


def capacity_not_claimed(subject: Subject) -> Message:
    return say("Appendix 2 has no row for %(subject)s, so no capacity is claimed for it.", subject=subject)
