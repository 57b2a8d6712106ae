"""A month's advances and its final may be published at the same moment. The second is then refused."""

from collections.abc import Iterator

from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge
from settlement.capacity.selectors import advance_behind
from settlement.rules.messages import Message, say
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run


def _misses_the_advances(final: Run) -> bool:
    """Only a first final can: advances that come after it bill nothing."""
    advance = published_run(final.period, Stage.ADVANCE)
    if advance is None or not Charge.objects.filter(run=advance).exists():
        advance = None
    return final.version == 1 and advance_behind(final) != advance


def _misses_the_final(advance: Run) -> bool:
    inputs = frozen_inputs(advance, CALCULATOR)
    bills_anew = bool(inputs.rows("supplies")) and not inputs.rows("late_advances")
    return bills_anew and published_run(advance.period, Stage.FINAL) is not None


def objections_to_publishing(run: Run) -> Iterator[Message]:
    if run.stage == Stage.FINAL and _misses_the_advances(run):
        yield say("Other advances were published meanwhile. Calculate the final again.")
    if run.stage == Stage.ADVANCE and _misses_the_final(run):
        yield say("The month's final was published meanwhile. Calculate the advances again.")
