from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from registries.bilateral import answering, deadlines, forms  # noqa: F401 (the first two register themselves)
from registries.bilateral.act import act_pdf
from registries.bilateral.package import write_registry
from registries.bilateral.workbook import party_sheets
from registries.forms import Draft, workbook
from registries.publishers import Publisher, register
from settlement.bilateral.frozen import station_names
from settlement.bilateral.models import MARKET
from settlement.bilateral.selectors import legs_of
from settlement.bilateral.totals import delivering
from settlement.market.freezing import frozen_names
from settlement.runs.models import CFR, Run
from settlement.runs.selectors import frozen_inputs


class BilateralPublisher(Publisher):
    calculator = MARKET

    def parts(self, run: Run) -> Sequence[Any]:
        legs = list(legs_of([run]))
        return [
            *(["act", contract.first.contract] for contract in delivering(legs)),
            *(["party", code] for code in sorted({code for leg in legs for code in (leg.seller, leg.buyer)})),
            ["cfr", CFR],
        ]

    def drafts(self, run: Run, part: Any) -> Iterator[Draft]:
        what, whose = part
        return {"act": _acts, "party": _workbook, "cfr": _package}[what](run, whose)


def _names(run: Run) -> tuple[dict[str, str], dict[str, str]]:
    inputs = frozen_inputs(run, MARKET)
    return frozen_names(inputs), station_names(inputs)


def _acts(run: Run, number: str) -> Iterator[Draft]:
    """Two copies of the same file, one for each party (standard form, 5.2)."""
    (contract,) = delivering(legs_of([run]).filter(contract=number))
    pdf = act_pdf(run, contract, *_names(run))

    def write(file: IO[bytes]) -> None:
        file.write(pdf)

    for party in (contract.first.seller, contract.first.buyer):
        yield Draft(forms.ACT, party, run.period, run.version, "pdf", write, reference=forms.reference_of(number))


def _workbook(run: Run, party: str) -> Iterator[Draft]:
    sheets = party_sheets(run, party, list(legs_of([run], party).defer(None)), *_names(run))
    yield workbook(forms.PARTY_REGISTRY, party, run.period, run.version, sheets)


def _package(run: Run, recipient: str) -> Iterator[Draft]:
    if contracts := delivering(legs_of([run])):
        write = partial(write_registry, run=run, contracts=contracts)
        yield Draft(forms.CFR_REGISTRY, recipient, run.period, run.version, "xml", write)


register(BilateralPublisher())
