from collections.abc import Iterable
from datetime import date
from typing import Any

from settlement.capacity.contracting import missing_contract_rows
from settlement.capacity.models import KommodMeasure, MeasureConfirmation, Supply
from settlement.intake.services import load_rows
from settlement.market.ownership import owner_of
from settlement.market.selectors import working_calendar
from settlement.rules.capacity.deadlines import confirmation_due
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import OPERATOR
from settlement.runs.notices import notify


def conclude_missing_contracts(supply: Supply, signed_on: date, *, user: Any = None) -> int:
    return conclude_for_terms([supply], signed_on, user=user)


def conclude_for_terms(terms: Iterable[Supply], signed_on: date, *, user: Any = None) -> int:
    """Give them a contract with every buyer that lacks one while both trade. Returns how many were made."""
    with changing_inputs(user=user):
        rows = missing_contract_rows(terms, signed_on)
        if rows:
            load_rows({"contracts": rows}, user=user)
        return len(rows)


def confirm_measure(
    measure: KommodMeasure, decided_on: date, decision: str, *, today: date, user: Any = None
) -> MeasureConfirmation:
    """Record the Council's decision (form 5). It counts from the first month for which the report is in time."""
    with changing_inputs(user=user, reason=decision) as change:
        measure = KommodMeasure.objects.get(pk=measure.pk)
        if measure.confirmed_on or hasattr(measure, "confirmation"):
            raise Refusal(say("This measure is already confirmed."))
        if decided_on > today:
            raise Refusal(say("The date cannot be in the future.").at("decided_on"))
        measure.confirmed_on = decided_on
        measure.load = None
        measure.source = ""
        measure.save()
        change.reaches(Period.of(decided_on), "kommod_measures")
        notice = say("The Council confirmed measure %(code)s of %(gtp)s.", code=measure.code, gtp=measure.gtp_id)
        notify([OPERATOR, owner_of(measure.gtp_id, Period.of(today))], notice)
        due = confirmation_due(decided_on, working_calendar())
        return MeasureConfirmation.objects.create(
            measure=measure, decided_on=decided_on, decision=decision, reported_on=today, due=due
        )
