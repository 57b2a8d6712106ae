"""Starting a case, and saving it while it is the participant's to change."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction

from settlement.intake.reading import InputFile
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.answers import at_field, read_kwh
from settlement.lost_revenue.attachments import attach
from settlement.lost_revenue.capacities import capacities_in_file, spell_capacities
from settlement.lost_revenue.case_answers import CAPACITY, CASE_FIELDS, hours_of_gtp, too_large
from settlement.lost_revenue.drafting import PLAN_FILE, SAME_KWH, company_named, prefilled, tidy
from settlement.lost_revenue.models import Case
from settlement.lost_revenue.outages import capacities_of, plans_of
from settlement.lost_revenue.workflow import locked
from settlement.rules.lost_revenue.claim import PLANNED_PARTS
from settlement.rules.lost_revenue.figures import TOTAL_NAMES
from settlement.rules.lost_revenue.outage import Subject
from settlement.rules.messages import Message, Refusal, refusals_at, refuse_if, say
from settlement.rules.period import Period

CAPACITY_FILE = "capacity_file"
STOPPED_GTP = "stopped_gtp"
STOPPED_HOURS = "stopped_hours"


def _spelled(by_subject: Mapping[Subject, Mapping[int, Any]]) -> str:
    refuse_if(too_large(by_subject))
    in_order = sorted(by_subject, key=lambda subject: (subject.gtp, subject.period))
    return "\n".join(plans.spell_plan(subject.period, by_subject[subject], subject.gtp) for subject in in_order)


def _take_file(case: Case, name: str, file: InputFile, current: Period, remarks: list[Message] | None) -> None:
    if name == PLAN_FILE:
        case.answers[items.PLAN] = _spelled(plans_of(plans.rows_of_file(file, remarks), case.participant_id, current))
    elif name == CAPACITY_FILE:
        rows = capacities_in_file(file, remarks)
        refuse_if(too_large(rows))
        capacities_of(rows, case.participant_id, current)
        case.answers[CAPACITY] = spell_capacities(rows)
    else:
        attach(case, name, file)


@transaction.atomic
def start_case(
    participant: str,
    typed: Mapping[str, Any],
    files: Mapping[str, InputFile],
    *,
    user: Any,
    today: date,
    remarks: list[Message] | None = None,
) -> Case:
    """It begins by asking for items 10 and 12, which the plan alone is enough for."""
    company = company_named(participant)
    known = prefilled(company) | {TOTAL_NAMES[part]: True for part in PLANNED_PARTS}
    answers = {name: known.get(name, False if item.holds == "flag" else "") for name, item in CASE_FIELDS.items()}
    case = Case.objects.create(participant=company, answers=answers)
    case.transitions.create(state=case.state, user=user)
    return save_case(case, typed, files, today=today, remarks=remarks)


@transaction.atomic
def save_case(
    case: Case,
    changes: Mapping[str, Any],
    files: Mapping[str, InputFile],
    *,
    today: date,
    remarks: list[Message] | None = None,
) -> Case:
    """What is typed is kept, right or wrong. A file is taken only if it is sound; `remarks` gains how it was read."""
    case = locked(case, *Case.EDITABLE)
    case.answers |= {name: tidy(name, value, CASE_FIELDS) for name, value in changes.items()}
    problems: list[Message] = []
    for name, file in files.items():
        try:
            _take_file(case, name, file, Period.of(today), remarks)
        except Refusal as refusal:
            problems += at_field(name, refusal.problems)
    refuse_if(problems)
    case.save()
    return case


@transaction.atomic
def add_stopped_hours(case: Case, gtp: str, hours: str, kwh: str, *, today: date) -> Case:
    """Give the plan a line for each of these hours that it lacks."""
    case = locked(case, *Case.EDITABLE)
    current = Period.of(today)
    with refusals_at(SAME_KWH):
        same_kwh = read_kwh(kwh)
    with refusals_at(items.PLAN):
        rows = plans.rows_of_text(case.answers[items.PLAN], blank_kwh=True)
        planned: dict[Subject, Any] = plans_of(rows, case.participant_id, current)
    with refusals_at(STOPPED_HOURS):
        added = hours_of_gtp(gtp.upper(), hours, case.participant_id, current)
        if not added:
            raise Refusal(say("A value is required."))
        planned |= {subject: plans.filled(planned.get(subject, {}), own, same_kwh) for subject, own in added.items()}
        case.answers[items.PLAN] = _spelled(planned)
    case.save()
    return case
