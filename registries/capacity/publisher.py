from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby
from typing import Any

from registries.capacity import deadlines, forms, packages, price_report, rows  # noqa: F401 (deadlines registers itself)
from registries.capacity.fine_workings import workings_sheet
from registries.capacity.forms import Registry, Side
from registries.capacity.workbooks import registry_sheet
from registries.forms import Draft, workbook
from registries.publishers import Publisher, register
from settlement.capacity.frozen import CALCULATOR
from settlement.capacity.models import Charge
from settlement.market.freezing import frozen_names
from settlement.rules.capacity.mechanisms import MECHANISMS, Mechanism
from settlement.rules.capacity.supply import ADVANCES, Kind
from settlement.runs.models import CFR, Run
from settlement.runs.selectors import frozen_inputs
from settlement.storage.bulk import batched

BUYERS_A_PART = 12

Reader = Callable[[Registry, Sequence[Charge]], Iterator[rows.ChargeRows]]
# A registry of one mechanism, its payment if it is an advance, and its charges.
Issue = tuple[Registry, Mechanism, int | None, list[Charge]]


def _payments(registry: Registry) -> list[tuple[int | None, tuple[Kind, ...]]]:
    """Each advance has a numbered file of its own. Any other registry has one file for all its kinds."""
    if registry is forms.ADVANCE:
        return [(number, (kind,)) for number, kind in enumerate(ADVANCES, 1)]
    return [(None, registry.kinds)]


def _issues(charges: Sequence[Charge]) -> Iterator[Issue]:
    for key, grouped in groupby(charges, lambda charge: charge.mechanism):
        of_mechanism = list(grouped)
        for registry in forms.REGISTRIES.values():
            for payment, kinds in _payments(registry):
                if chosen := [charge for charge in of_mechanism if charge.kind in kinds]:
                    yield registry, MECHANISMS[key], payment, chosen


def _unless_empty(found: Iterator[rows.ChargeRows]) -> Iterator[rows.ChargeRows] | None:
    first = next(found, None)
    return chain([first], found) if first else None


class CapacityPublisher(Publisher):
    calculator = CALCULATOR

    def parts(self, run: Run) -> Sequence[Any]:
        charges = rows.charges_of(run)
        names = frozen_names(frozen_inputs(run, CALCULATOR))
        sellers = sorted({charge.seller for charge in charges})
        return [
            *(["cfr", number] for number, _ in enumerate(_issues(charges))),
            *(["prices", seller] for seller in price_report.recipients(run)),
            *(["seller", seller] for seller in sellers),
            *(["buyers", buyers] for buyers in batched(sorted(names), BUYERS_A_PART)),
        ]

    def drafts(self, run: Run, part: Any) -> Iterator[Draft]:
        what, whose = part
        charges = rows.charges_of(run)
        names = frozen_names(frozen_inputs(run, CALCULATOR))
        if what == "cfr":
            yield from _package(run, list(_issues(charges))[whose])
        elif what == "prices":
            yield from price_report.drafts(run, whose, names[whose])
        elif what == "seller":
            issues = list(_issues([charge for charge in charges if charge.seller == whose]))
            yield from _workbooks(run, Side.SELLER, whose, names, issues, rows.whole_charges)
        else:
            issues = list(_issues(charges))
            found = rows.BuyersRows(run, whose)
            for buyer in whose:
                yield from _workbooks(run, Side.BUYER, buyer, names, issues, partial(found.of, buyer))


def _package(run: Run, issue: Issue) -> Iterator[Draft]:
    registry, mechanism, payment, charges = issue
    if found := _unless_empty(rows.whole_charges(registry, charges)):
        write = partial(
            packages.write_registry, run=run, registry=registry, mechanism=mechanism, payment=payment, charges=found
        )
        yield Draft(registry.form(mechanism, Side.CFR), CFR, run.period, run.version, "xml", write, payment)


def _workbooks(
    run: Run, side: Side, recipient: str, names: dict[str, str], issues: Sequence[Issue], read: Reader
) -> Iterator[Draft]:
    for registry, mechanism, payment, charges in issues:
        if found := _unless_empty(read(registry, charges)):
            sheets = [registry_sheet(run, registry, mechanism, side, recipient, names, found)]
            if registry is forms.UNREADINESS:
                sheets.append(workings_sheet(run, Kind.UNREADINESS_FINE, read(registry, charges)))
            yield workbook(registry.form(mechanism, side), recipient, run.period, run.version, sheets, payment)


register(CapacityPublisher())
