"""What the published months that an edit reaches now bill."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Q

from settlement.capacity.models import Charge, Line
from settlement.register.editing import Reach
from settlement.rules.capacity.supply import ADVANCES, Kind
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage


def billed_by_month(reaches: Iterable[Reach], months: Iterable[Period]) -> dict[Period, Decimal]:
    """With VAT: each month's final, or its advances until that is published."""
    reaches = list(reaches)
    billed = {}
    for month in months:
        runs = Run.objects.filter(period=month, state=Run.State.PUBLISHED)
        run = runs.filter(stage=Stage.FINAL).first() or runs.filter(stage=Stage.ADVANCE).first()
        buyers = defaultdict(set)
        for reach in reaches:
            if month in reach.months:
                buyers[reach.gtp, reach.mechanism].add(reach.buyer)
        charges = Charge.objects.filter(Q(run=run) if run else Q(pk=None), kind__in=[*ADVANCES, Kind.FINAL])
        billed[month] = sum(
            (_amount(charge, buyers[charge.gtp, charge.mechanism]) for charge in charges.defer("stored_steps")), ZERO
        )
    return billed


def _amount(charge: Charge, buyers: set[str]) -> Decimal:
    if "" in buyers:
        return charge.net_rub + (charge.vat_rub or ZERO)
    return sum((line.gross_rub for line in Line.objects.filter(charge=charge, buyer__in=buyers)), ZERO)
