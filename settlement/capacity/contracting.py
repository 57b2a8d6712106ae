"""Which contract serves each buyer of a supply in a month, and which buyers have none."""

from collections.abc import Mapping

from settlement.capacity import selectors
from settlement.capacity.models import Supply
from settlement.market.models import Participant
from settlement.market.ownership import Ownership
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period


def with_inherited(contracts: Mapping[str, str], successors: Mapping[str, str]) -> dict[str, str]:
    """By buyer. A successor with no contract of its own takes that of the first company that merged into it."""
    serving = dict(contracts)
    for dissolved, successor in sorted(successors.items()):
        if dissolved in contracts:
            serving.setdefault(successor, contracts[dissolved])
    return serving


def buyers_without_contract(supply: Supply, period: Period | None = None) -> list[str]:
    """In that month, or in any month of the supply."""
    ownership = Ownership()
    gtps = list(selectors.gtps_charged_for(supply, period).values_list("code", flat=True))
    contracts = dict(selectors.contracts_of(supply).values_list("buyer", "number"))
    lacking: set[str] = set()
    for month in [period] if period else _months_of_new_owners(supply, gtps, ownership):
        buyers = {ownership.owner(gtp, month) for gtp in gtps} - {ownership.owner(supply.gtp_id, month)}
        lacking |= buyers - with_inherited(contracts, ownership.succession.successors_on(month.first_day)).keys()
    if not MECHANISMS[supply.mechanism].counts_grid_company:
        lacking -= set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
    return sorted(lacking)


def _months_of_new_owners(supply: Supply, buyer_gtps: list[str], ownership: Ownership) -> list[Period]:
    """The supply's first month, and each later one in which its own ГТП or a buyer's changes hands."""
    firsts = {tenure.first for gtp in (supply.gtp_id, *buyer_gtps) for tenure in ownership.tenures(gtp)}
    return [supply.starts, *(month for month in firsts if supply.starts < month <= supply.ends)]
