from collections.abc import Iterable
from datetime import date

from settlement.editions.models import ApprovedEdition, ProposedEdition
from settlement.rules.formula import Formula
from settlement.rules.parameters import ALWAYS
from settlement.rules.period import Period
from settlement.rules.trace import Edition


def approved_editions() -> list[ApprovedEdition]:
    """Those that nothing has replaced, the earliest month first."""
    return list({(each.rule, each.since): each for each in ApprovedEdition.objects.all()}.values())


def editions_in(period: Period, among: Iterable[ApprovedEdition] | None = None) -> dict[str, Edition]:
    """What serves a month, by rule. For many months, read `approved_editions` once and pass it as `among`."""
    approved = approved_editions() if among is None else among
    return {each.rule: each.edition for each in approved if each.since <= period}


def timeline_of(formula: Formula) -> list[tuple[date, Formula]]:
    """The rule as it stands from each day, the shipped one first."""
    own = (each for each in approved_editions() if each.rule == formula.key)
    return [(ALWAYS, formula), *((each.since.first_day, formula.under(each.edition)) for each in own)]


def awaiting_approval() -> list[ProposedEdition]:
    approved = {(each.rule, each.edition) for each in approved_editions()}
    proposals = ProposedEdition.objects.select_related("load__user")
    return [each for each in proposals if (each.rule, each.edition) not in approved]
