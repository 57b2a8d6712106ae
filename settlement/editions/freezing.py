"""Freezing the editions that a calculation uses, and reading them back.

Every edition is frozen as a supporting row, so the calculation replays with it. Only an edition that changes the
results also gets a row that binds the run, so no other can outdate it.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import zip_longest

from settlement.editions.selectors import editions_in
from settlement.market.freezing import frozen_parameters
from settlement.rules.catalogue import all_formulas
from settlement.rules.formula import Formula
from settlement.rules.messages import Refusal, phrase
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period
from settlement.rules.trace import Edition, Editions
from settlement.runs.snapshot import EVERYONE, LABELS, Snapshot

LABELS.update(formulas=phrase("Formulas that an edition has changed"), formula=phrase("formula"))

# The results that a formula can reach, as these editions give them. It is read only up to the first difference.
Outcome = Callable[[Formula, Editions], Iterable[object]]


def freeze_editions(
    snapshot: Snapshot, period: Period, formulas: Iterable[Formula], outcome: Outcome | None = None
) -> None:
    """With no `outcome`, an edition is taken to change the results if its formula is not the shipped one."""
    formulas = list(formulas)
    editions = keep_editions(snapshot, period, formulas)
    for formula in formulas:
        in_force = formula.among(editions)
        if in_force.tree == formula.tree:
            continue
        others = {key: edition for key, edition in editions.items() if key != formula.key}
        try:
            if outcome and _same(outcome(formula, editions), _or_refusal(outcome(formula, others))):
                editions = others  # so that of two editions with one effect, the second binds
                continue
        except Refusal as refusal:
            snapshot.missing += refusal.problems
        snapshot.add("formulas", f"{period} {formula.key}", {"formula": in_force.as_typed}, audience=EVERYONE)


def _or_refusal(results: Iterable[object]) -> Iterable[object]:
    try:
        yield from results
    except Refusal as refusal:
        yield refusal


def _same(these: Iterable[object], those: Iterable[object]) -> bool:
    return all(this == that for this, that in zip_longest(these, those))


def keep_editions(snapshot: Snapshot, period: Period, formulas: Iterable[Formula]) -> dict[str, Edition]:
    """Freeze the supporting rows alone, and return the operator's editions. The caller binds what they change."""
    in_force = editions_in(period)
    kept = {}
    for formula in formulas:
        if edition := in_force.get(formula.key):
            kept[formula.key] = edition
            add_edition(snapshot, period, formula.key, edition)
        elif formula.released:
            add_edition(snapshot, period, formula.key, _as_shipped(formula))
    return kept


def add_edition(snapshot: Snapshot, period: Period, rule: str, edition: Edition) -> None:
    snapshot.add("rule_editions", f"{period} {rule}", edition.as_json(), audience=EVERYONE, supporting=True)


def _as_shipped(formula: Formula) -> Edition:
    return Edition(formula.formula, formula.clause, formula.mark)


def released_editions() -> dict[str, Edition]:
    """What serves inputs that name no edition: the earlier form of each rule that we have corrected."""
    return {key: formula.released for key, formula in all_formulas().items() if formula.released}


def frozen_editions(snapshot: Snapshot, period: Period) -> dict[str, Edition]:
    editions = released_editions()
    prefix = f"{period} "
    for key, row in snapshot.rows("rule_editions").items():
        if key.startswith(prefix):
            rule = key.removeprefix(prefix)
            edition = Edition.from_json(row.values)
            editions[rule] = edition
            if edition.since is None and edition.formula == all_formulas()[rule].formula:
                del editions[rule]
    return editions


def frozen_terms(snapshot: Snapshot, period: Period) -> Parameters:
    """The month's parameters, with its editions."""
    return replace(frozen_parameters(snapshot, period), editions=frozen_editions(snapshot, period))
