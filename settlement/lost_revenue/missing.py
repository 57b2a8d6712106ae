"""Missing market data, in the words of somebody who has never seen the operator's tables."""

import re

from django.utils import translation

from settlement.intake.schema import TABLES
from settlement.market.freezing import lacking
from settlement.rules.messages import Message, phrase, say

_COLUMNS = {
    "price": phrase("the day-ahead price"),
    "regulated_mwh": phrase("the volume under regulated contracts"),
    "planned_mwh": phrase("the planned output"),
    "own_up_mwh": phrase("the rise in output on the participant's own initiative"),
    "own_down_mwh": phrase("the fall in output on the participant's own initiative"),
    "own_down_cost_rub": phrase("the cost of the fall in output on the participant's own initiative"),
    "day_ahead_rub": phrase("the day-ahead imbalance"),
    "balancing_rub": phrase("the balancing imbalance"),
    "delivered_mw": phrase("the capacity delivered"),
    "unreadiness_mw": phrase("the unreadiness"),
    "installed_mw": phrase("the installed capacity"),
}


def _title_of(table: str) -> Message:
    with translation.override(None):  # a message is translated when it is shown
        return Message(str(TABLES[table].title))


def not_loaded(table: str, column: str, subject: object) -> Message:
    return say(
        "Not loaded for %(subject)s: %(figure)s. The operator loads it in “%(table)s”.",
        subject=subject,
        figure=say(_COLUMNS[column]),
        table=_title_of(table),
    )


def in_plain_words(problem: Message) -> Message:
    """A run's message, which names a table and a column by their codes."""
    if problem.template != lacking("", "").template or str(problem.values["table"]) not in TABLES:
        return problem
    table, what = str(problem.values["table"]), str(problem.values["what"])
    subject, _, column = what.rpartition(", ")
    if column in _COLUMNS:
        return not_loaded(table, column, subject)
    subject = re.sub(r", [a-z_]+$", "", what)
    return say("“%(table)s” lacks figures for %(subject)s.", table=_title_of(table), subject=subject)
