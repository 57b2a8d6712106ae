"""What `orem verify` checks outside the runs."""

from collections.abc import Iterator
from dataclasses import replace

from settlement.bilateral import acts, selectors
from settlement.bilateral.models import Contract
from settlement.rules.messages import Message, say
from settlement.runs.verifying import audit_check

audit_check(acts.faults_of_acts)


@audit_check
def contracts_match_their_versions() -> Iterator[Message]:
    contracts = selectors.stored_conditions(Contract.objects.all())
    versions = selectors.latest_versions(contract.number for contract in contracts)
    for contract in contracts:
        last = versions.get(contract.number)
        # Generation ГТП come from the market's register, which may be ahead of the contract.
        if last is None or replace(last.conditions, generation_gtps=contract.generation_gtps) != contract:
            yield say("Contract %(number)s differs from its last registered version.", number=contract.number)
