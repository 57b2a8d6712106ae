"""Who is owed the forms of the non-price zones."""

from django.db.models import Q

from settlement.market.models import Participant
from settlement.matrices.markets import NON_PRICE
from settlement.matrices.models import Position, Reorganisation, SingleBuyerSupply
from settlement.rules.matrices.positions import successor_of
from settlement.rules.period import Period


def readers_in(period: Period) -> set[str]:
    """Whoever trades in a non-price zone in the month, and then ФСК too."""
    trading = Q(volume_kwh__gt=0) | Q(capacity_cost_rub__gt=0)
    codes = set(Position.objects.filter(trading, period=period, sector=NON_PRICE).values_list("participant", flat=True))
    codes.update(*SingleBuyerSupply.objects.filter(period=period, volume_kwh__gt=0).values_list("seller", "buyer"))
    if not codes:
        return codes
    codes.update(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
    merged = Reorganisation.objects.filter(completed_on__lte=period.first_day)
    successors = dict(merged.values_list("participant", "successor"))
    return {successor_of(code, successors) for code in codes}
