"""Checking that what is stored is what the frozen inputs give."""

from collections.abc import Callable, Iterable, Iterator

from settlement.rules.messages import Message, say
from settlement.runs import selectors
from settlement.runs.models import Run
from settlement.runs.work import totals_of
from settlement.storage.bulk import raw_rows

Check = Callable[[], Iterable[Message]]
CHECKS: list[Check] = []


def audit_check(check: Check) -> Check:
    """Have `orem verify` run it. It yields a message for each fault that it finds."""
    CHECKS.append(check)
    return check


def faults_of_run(run: Run) -> Iterator[Message]:
    calculators = selectors.calculators_in(run)
    inputs = {calculator.key: selectors.frozen_inputs(run, calculator.key) for calculator in calculators}
    if selectors.fingerprint(inputs) != run.inputs_sha256:
        yield say("The frozen inputs do not match their hash.")
        return
    for calculator in calculators:
        yield from calculator.replay(run, inputs[calculator.key])
    stored = raw_rows(run.totals.values_list("participant", "market", "kind", "due", "pays_rub", "receives_rub"))
    if {(*row[:3], str(row[3])): list(row[4:]) for row in stored} != totals_of(run):
        yield say("The participants' totals differ from the sums of the lines.")
