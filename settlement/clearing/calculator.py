from collections.abc import Iterator

from settlement.clearing.feeding import post_run
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.runs.calculators import Calculator, register
from settlement.runs.models import Run, Stage
from settlement.runs.snapshot import Snapshot


class _Ledger(Calculator):
    """Calculates nothing: it turns the claims of each published run into obligations."""

    key = "ledger"
    stages = ()
    order = -1  # the ledger is locked before the feeds, to which the others write

    def freeze(self, period: Period, stage: Stage) -> None:
        return None

    def after_publication(self, run: Run) -> None:
        post_run(run)

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        return iter(())


register(_Ledger())
