"""Lists and positions that last month had."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from django.db.models import Q, Sum

from settlement.capacity.stakes import Stakes
from settlement.market.selectors import listed, parameters_on
from settlement.matrices import lists
from settlement.matrices.frozen import CALCULATOR, KIND_OF_STAGE, PAYMENT_OF_STAGE, STAGES
from settlement.matrices.lists import List
from settlement.matrices.models import Position, SingleBuyerSupply
from settlement.rules.matrices.positions import Side
from settlement.rules.matrices.zones import CAPACITY_IS_BILLED
from settlement.rules.messages import Message, say
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.omissions import Omission, StageInputs, omission_source, some_of


def _last_months_names(which: List, period: Period) -> set[str]:
    """Empty once this month's list has come, even with nobody on it."""
    return set() if lists.is_in(which, period) else listed(which, period - 1)


def _not_come(which: List, period: Period, codes: set[str], cause: Message, rub: Decimal | None) -> Omission:
    what = say(
        "List %(number)s of %(period)s has not come, and last month's named %(names)s.",
        number=lists.PASSAGES[which].number,
        period=period,
        names=some_of(codes),
    )
    return Omission("listings", what, cause, rub)


def _cost_rub(period: Period, stage: str, which: Q) -> Decimal:
    positions = Position.objects.filter(which, period=period, stage=KIND_OF_STAGE[stage])
    return positions.aggregate(cost=Sum("cost_rub", default=0))["cost"]


@omission_source(Stage.ADVANCE, *PAYMENT_OF_STAGE)
def _sellers_without_advances(inputs: StageInputs) -> Iterator[Omission]:
    cause = say("So they are paid advances.")
    for seller in sorted(_last_months_names(List.NO_ADVANCES, inputs.period)):
        if inputs.stage == Stage.ADVANCE:
            stakes = Stakes(inputs)
            sold = map(stakes.frozen.supply, stakes.supplies(participant={seller}))
            keys = [supply.key for supply in sold if supply.mechanism.honours_no_advances_list]
            rub = stakes.billed_rub(keys) if keys else ZERO
        else:
            rub = _cost_rub(inputs.period, inputs.stage, Q(participant=seller, side=Side.SELL))
        if rub != ZERO:
            yield _not_come(List.NO_ADVANCES, inputs.period, {seller}, cause, rub)


@omission_source(Stage.FINAL, Stage.MATRIX_FINAL)
def _sellers_without_vat(inputs: StageInputs) -> Iterator[Omission]:
    """List 113г is drawn from list 46а, so nobody is expected on it who has left that one."""
    sellers = _last_months_names(List.BANKRUPT, inputs.period)
    if lists.is_in(List.NO_ADVANCES, inputs.period):
        sellers &= listed(List.NO_ADVANCES, inputs.period)
    if sellers and inputs.by_calculator:
        stakes = Stakes(inputs)
        keys = stakes.supplies(participant=sellers)
        rub = stakes.moved_rub(keys, lambda month: replace(month, bankrupt=True)) if keys else None
        yield _not_come(List.BANKRUPT, inputs.period, sellers, say("So they charge VAT."), rub)


@omission_source(*STAGES)
def _lists_that_attach(inputs: StageInputs) -> Iterator[Omission]:
    for which in (List.DEBTOR, List.CONSUMPTION_ONLY):
        if inputs.of(CALCULATOR).tables and (codes := _last_months_names(which, inputs.period)):
            cause = say("So sellers on list 45 may be attached to debtors. Nobody's total changes.")
            yield _not_come(which, inputs.period, codes, cause, ZERO)


@omission_source(*STAGES)
def _positions(inputs: StageInputs) -> Iterator[Omission]:
    """By sector, whatever the side: a participant may sell in one month and buy in the next."""
    positions = Position.objects.filter(stage=KIND_OF_STAGE[inputs.stage])
    if lost := set(inputs.lost(positions, "participant", "sector")):
        costs = dict.fromkeys(Side, ZERO)
        last_months = positions.filter(period=inputs.period - 1)
        for participant, sector, side, cost_rub in last_months.values_list("participant", "sector", "side", "cost_rub"):
            if (participant, sector) in lost:
                costs[Side(side)] += cost_rub
        cause = say("So their energy is not billed. The amount is last month's.")
        yield Omission("positions", inputs.lacks(code for code, _ in lost), cause, max(costs.values()))


@omission_source(*STAGES)
def _supplies_to_the_single_buyer(inputs: StageInputs) -> Iterator[Omission]:
    supplies = SingleBuyerSupply.objects.filter(stage=KIND_OF_STAGE[inputs.stage])
    lost = set(inputs.lost(supplies, "seller", "buyer"))
    last_months = supplies.filter(period=inputs.period - 1, cost_rub__gt=0)
    if missed := [each for each in last_months if (each.seller_id, each.buyer_id) in lost]:
        what = inputs.lacks(f"{each.seller_id} → {each.buyer_id}" for each in missed)
        cause = say("So their energy is not billed. The amount is last month's.")
        yield Omission("single_buyer_supplies", what, cause, sum((each.cost_rub for each in missed), ZERO))


@omission_source(*STAGES)
def _costs_of_capacity(inputs: StageInputs) -> Iterator[Omission]:
    positions = Position.objects.filter(stage=KIND_OF_STAGE[inputs.stage], capacity_cost_rub__isnull=False)
    lost = {code for (code,) in inputs.lost(positions, "participant")}
    missed = positions.filter(period=inputs.period - 1, participant__in=lost, capacity_cost_rub__gt=0)
    if lost and parameters_on(inputs.period.first_day)[CAPACITY_IS_BILLED] and missed.exists():
        by_side = missed.order_by().values_list("side").annotate(Sum("capacity_cost_rub"))
        what = inputs.lacks(missed.values_list("participant", flat=True))
        cause = say("So their capacity in a non-price zone is not billed. The amount is last month's.")
        yield Omission("positions", what, cause, max(rub for _, rub in by_side))
