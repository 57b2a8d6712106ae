from collections import Counter

from settlement.matrices.frozen import STAGES
from settlement.matrices.models import Position, SingleBuyerSupply
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of


def test_every_month_of_the_demo_nets_to_its_positions(demo):
    for period in demo.closed_periods:
        net, kinds = Counter(), set()
        for run in Run.objects.filter(period=period, stage__in=STAGES, state="published"):
            for claim in claims_of(run):
                net[claim.creditor] += claim.gross_kop
                net[claim.debtor] -= claim.gross_kop
                kinds.add(claim.kind)
        for position in Position.objects.filter(period=period, stage="final"):
            rub = position.cost_rub + (position.capacity_cost_rub or 0)
            net[position.participant_id] -= rub * (100 if position.side == "sell" else -100)
        for supply in SingleBuyerSupply.objects.filter(period=period, stage="final"):
            net[supply.seller_id] -= supply.cost_rub * 100
            net[supply.buyer_id] += supply.cost_rub * 100
        assert {code for code, kop in net.items() if kop} <= {"CFR"}
        assert kinds > {"advance_1", "advance_2", "final", "refund"}
