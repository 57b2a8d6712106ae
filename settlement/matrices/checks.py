from collections import defaultdict
from collections.abc import Sequence

from settlement.intake.schema import Findings
from settlement.matrices.files import one_without_the_other
from settlement.matrices.models import Position, Reorganisation, SingleBuyerSupply, ZoneContract
from settlement.rules.matrices.positions import FAR_EAST, PRICE_ZONES, Sector, successor_of
from settlement.rules.messages import say


def check_positions(positions: Sequence[Position]) -> Findings:
    for position in positions:
        non_price = position.sector == Sector.NON_PRICE
        if bool(position.volume_kwh) != bool(position.cost_rub):
            yield position, one_without_the_other().at("cost_rub")
        if non_price == (position.territory in (PRICE_ZONES, FAR_EAST)):
            problem = say("The sector non_price goes with the territories ncz-1 to ncz-5, and no other sector does.")
            yield position, problem.at("territory")
        if position.capacity_cost_rub is not None and not non_price:
            yield position, say("Only a position in a non-price zone has a cost of capacity.").at("capacity_cost_rub")
        if position.capacity_mw is not None and bool(position.capacity_mw) != bool(position.capacity_cost_rub):
            yield position, one_without_the_other().at("capacity_mw")


def _check_parties(records: Sequence[SingleBuyerSupply | ZoneContract]) -> Findings:
    for record in records:
        if record.seller_id == record.buyer_id:
            yield record, say("The seller and the buyer must be different companies.").at("buyer")


def check_single_buyer_supplies(supplies: Sequence[SingleBuyerSupply]) -> Findings:
    yield from _check_parties(supplies)
    for supply in supplies:
        if bool(supply.volume_kwh) != bool(supply.cost_rub):
            yield supply, one_without_the_other().at("cost_rub")


def check_zone_contracts(contracts: Sequence[ZoneContract]) -> Findings:
    """Payments are merged by the number, so it names one pair's contract."""
    yield from _check_parties(contracts)
    holders = defaultdict(set)
    for each in (*ZoneContract.objects.exclude(pk__in=[each.pk for each in contracts if each.pk]), *contracts):
        holders[each.number.casefold()].add((each.market, each.territory, each.seller_id, each.buyer_id))
    for contract in contracts:
        if len(holders[contract.number.casefold()]) > 1:
            yield contract, say("Another contract has the number %(number)s.", number=contract.number).at("number")


def check_reorganisations(changes: Sequence[Reorganisation]) -> Findings:
    successors = dict(Reorganisation.objects.values_list("participant", "successor"))
    successors |= {change.participant_id: change.successor_id for change in changes}
    for change in changes:
        if successor_of(change.participant_id, successors) in successors:
            yield change, say("A participant cannot become its own successor.").at("successor")
