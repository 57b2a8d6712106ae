from decimal import Decimal

from django.db.models import Q, QuerySet

from settlement.capacity.models import Charge, Contract, Line, Supply, SupplyPrice, TrueUp
from settlement.market.models import Gtp
from settlement.market.selectors import gtps_trading_in
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage


def supplies_in(period: Period) -> QuerySet[Supply]:
    return Supply.objects.filter(starts__lte=period, ends__gte=period).select_related("gtp")


def buyer_gtps(supply: Supply, period: Period | None = None) -> QuerySet[Gtp]:
    """The ГТП that share a supply, the seller's own among them; in any month if none is given."""
    gtps = (gtps_trading_in(period) if period else Gtp.objects).filter(kind__in=Gtp.BUYING_KINDS, zone=supply.gtp.zone)
    if supply.charged_region:
        gtps = gtps.filter(region=supply.charged_region)
    if supply.charged_free_flow_zone:
        gtps = gtps.filter(free_flow_zone=supply.charged_free_flow_zone)
    if not MECHANISMS[supply.mechanism].counts_grid_company:
        gtps = gtps.filter(participant__grid_company=False)
    return gtps


def contracts_of(supply: Supply) -> QuerySet[Contract]:
    return Contract.objects.filter(gtp=supply.gtp_id, mechanism=supply.mechanism)


def published_prices(period: Period) -> dict[str, Decimal]:
    prices = SupplyPrice.objects.filter(run__period=period, run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED)
    return {price.supply_key: price.price for price in prices.defer("stored_steps")}


def _party_to(runs: list[Run], participant: str | None) -> Q:
    if participant is None:
        return Q(run__in=runs)
    # Two index look-ups; a join on the seller would read every line of the run.
    sold = list(Charge.objects.filter(run__in=runs, seller=participant).values_list("id", flat=True))
    return Q(run__in=runs, buyer=participant) | Q(charge__in=sold)


def lines_of(runs: list[Run], participant: str | None) -> QuerySet[Line]:
    """The lines on which the participant sells or buys; all of them for `None`, the operator."""
    return Line.objects.filter(_party_to(runs, participant))


def true_ups_of(runs: list[Run], participant: str | None) -> QuerySet[TrueUp]:
    return TrueUp.objects.filter(_party_to(runs, participant))
