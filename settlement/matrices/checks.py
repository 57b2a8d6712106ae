from collections.abc import Sequence

from settlement.intake.schema import Findings
from settlement.matrices.files import one_without_the_other
from settlement.matrices.models import Position, Reorganisation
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


def check_reorganisations(changes: Sequence[Reorganisation]) -> Findings:
    successors = dict(Reorganisation.objects.values_list("participant", "successor"))
    successors |= {change.participant_id: change.successor_id for change in changes}
    for change in changes:
        if successor_of(change.participant_id, successors) in successors:
            yield change, say("A participant cannot become its own successor.").at("successor")
