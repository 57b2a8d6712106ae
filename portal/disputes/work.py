"""Found by name at start-up, so that a dispute gets its date to answer by however it is opened."""

from datetime import date

from settlement.market.selectors import parameters_on, working_calendar
from settlement.rules.disputes import answer_due
from settlement.runs.disputes import ANSWER_TERMS


def _answer_due(opened_on: date) -> date:
    return answer_due(opened_on, parameters_on(opened_on), working_calendar())


ANSWER_TERMS.append(_answer_due)
