"""Supplies that drop out or earn nothing, and the optional inputs of capacity that last month had."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial

from settlement.capacity import models, selectors
from settlement.capacity.stakes import Stakes
from settlement.market.models import Listing
from settlement.market.selectors import listed
from settlement.rules.capacity.engine import SupplyMonth
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import ADVANCES, FINES, Commitment, Kind, Supply, supply_key
from settlement.rules.messages import Message, say, say_roubles
from settlement.rules.numbers import ZERO, from_units, plain, round_rub
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.old_advances import old_advances
from settlement.runs.omissions import Omission, StageInputs, omission_source, some_of
from settlement.runs.selectors import published_run
from settlement.runs.snapshot import InputRow


def _named(key: str) -> Message:
    gtp, mechanism = key.split()
    return say("%(gtp)s (%(mechanism)s)", gtp=gtp, mechanism=say(MECHANISMS[mechanism].title))


def _of_supply(table: str, key: str, what: Message, cause: Message, rub: Decimal | None) -> Omission:
    return Omission(table, what, cause, rub, market=key.split()[1])


def _revenue_in(run: Run | None) -> dict[str, Decimal]:
    revenue: dict[str, Decimal] = defaultdict(Decimal)
    charges = models.Charge.objects.filter(run=run, kind__in=(*ADVANCES, Kind.FINAL), net_rub__gt=0)
    for gtp, mechanism, net, vat in charges.values_list("gtp", "mechanism", "net_rub", "vat_rub") if run else ():
        revenue[supply_key(gtp, mechanism)] += net + (vat or ZERO)
    return revenue


@omission_source(Stage.ADVANCE, Stage.FINAL)
def _dropped_supplies(inputs: StageInputs) -> Iterator[Omission]:
    """Those with this month's advances, with last month's amounts, or with delivered MW."""
    period = inputs.period
    advanced = _revenue_in(selectors.billed_advance(period))
    for each in old_advances(period, MECHANISMS) if inputs.stage == Stage.FINAL else ():
        advanced[supply_key(each.gtp, each.market)] += from_units(each.gross_kop, 2)
    last_month = _revenue_in(published_run(period - 1, inputs.stage))
    volumes = models.CapacityVolume.objects.filter(period=period, delivered_mw__gt=0)
    delivered = {each.supply_key: each.delivered_mw for each in volumes} if inputs.stage == Stage.FINAL else {}
    for key in sorted({*advanced, *last_month, *delivered} - set(Stakes(inputs).supplies())):
        if inputs.stage == Stage.ADVANCE and period in MECHANISMS[key.split()[1]].periods_without_advances:
            continue
        if key in advanced:
            what = say("%(supply)s has dropped out, so its advances are refunded.", supply=_named(key))
        elif key in delivered:
            what = _earns_nothing(key, delivered[key])
        else:
            what = say("%(supply)s was billed in %(last)s, and is not now.", supply=_named(key), last=period - 1)
        yield _of_supply("supplies", key, what, _why_dropped(key, period), advanced.get(key) or last_month.get(key))


def _why_dropped(key: str, period: Period) -> Message:
    gtp, mechanism = key.split()
    terms = models.Supply.objects.filter(gtp=gtp, mechanism=mechanism).select_related("gtp")
    if in_force := selectors.supplies_in(period).filter(gtp=gtp, mechanism=mechanism).first():
        return _why_no_advances(in_force.terms_in(period), period)
    term = terms.filter(starts__lte=period).order_by("starts").last()
    if term is None:
        return say("No term of it has begun by %(period)s.", period=period)
    if term.ends < period:
        return say("Its term ended in %(ends)s, and no further term covers %(period)s.", ends=term.ends, period=period)
    sums = models.ExitSum.objects.filter(gtp=gtp, mechanism=mechanism, kind=models.ExitSum.Kind.WITHDRAWAL)
    if withdrawal := sums.filter(period__lt=period).first():
        return say("The seller withdrew it in %(period)s.", period=withdrawal.period)
    return say("Its ГТП does not trade in %(period)s: see trades_from and trades_until.", period=period)


def _why_no_advances(supply: Supply, period: Period) -> Message:
    if not supply.has_begun(period):
        return _why_not_begun(supply, period)
    if supply.mechanism.honours_no_advances_list and supply.seller in listed(Listing.List.NO_ADVANCES, period):
        return say("Its seller is on list 46а.")
    return say("Its mechanism pays no advances in the first months of supply.")


def _why_not_begun(supply: Supply, period: Period) -> Message:
    months = {"attested_from": supply.attested_from, "trading_from": supply.trading_from}
    blank_waits = supply.mechanism.calculated_price
    awaited = [column for column, month in months.items() if (month > period if month else blank_waits)]
    facts = {"columns": ", ".join(awaited), "period": period}
    return say("It counts as not begun. Blank, or later than %(period)s: %(columns)s.", **facts)


def _earns_nothing(key: str, delivered_mw: Decimal | None) -> Message:
    facts = {"supply": _named(key), "mw": plain(delivered_mw or ZERO)}
    return say("%(supply)s delivered %(mw)s MW and earns nothing.", **facts)


def _as_delivered(month: SupplyMonth) -> SupplyMonth:
    """Begun, and with no obligation or limit of nought."""
    volumes = month.volumes
    delivered_mw = volumes.delivered_mw or ZERO
    return replace(
        month,
        supply=replace(month.supply, attested_from=month.period, trading_from=month.period),
        volumes=replace(
            volumes,
            obligation_mw=volumes.obligation_mw or delivered_mw,
            limit_mw=volumes.limit_mw or delivered_mw,
            corrected_limit_mw=volumes.corrected_limit_mw or None,
        ),
    )


def _noughts_in(volumes: InputRow) -> list[str]:
    limit = "limit_mw" if volumes.maybe_number("corrected_limit_mw") is None else "corrected_limit_mw"
    return [column for column in ("obligation_mw", limit) if not volumes.number(column)]


@omission_source(Stage.FINAL)
def _unpaid_deliveries(inputs: StageInputs) -> Iterator[Omission]:
    stakes = Stakes(inputs)
    for key, volumes in stakes.snapshot.rows("capacity_volumes").items():
        if not (delivered_mw := volumes.maybe_number("delivered_mw")):
            continue
        what = _earns_nothing(key, delivered_mw)
        supply = stakes.frozen.supply(key)
        price = stakes.snapshot.rows("capacity_prices").get(key)
        if not supply.has_begun(inputs.period):
            table, cause = "supplies", _why_not_begun(supply, inputs.period)
        elif noughts := _noughts_in(volumes):
            table, cause = "capacity_volumes", say("These are zero: %(columns)s.", columns=", ".join(noughts))
        else:
            if price and not price.number("price"):
                last_month = _revenue_in(published_run(inputs.period - 1, Stage.FINAL))
                yield _of_supply("capacity_prices", key, what, say("Its price is zero."), last_month.get(key))
            continue
        if fines_rub := stakes.moved_rub([key], _as_delivered, FINES):
            cause = say("%(cause)s It is also fined %(amount)s RUB.", cause=cause, amount=say_roubles(fines_rub))
        yield _of_supply(table, key, what, cause, stakes.moved_rub([key], _as_delivered))


def _at_last_months_price(key: str, mw: Decimal, period: Period) -> Decimal | None:
    gtp, mechanism = key.split()
    run = published_run(period - 1, Stage.FINAL)
    finals = models.Charge.objects.filter(run=run, gtp=gtp, mechanism=mechanism, kind=Kind.FINAL, price__gt=0)
    charge = finals.defer("stored_steps").first() if run else None
    return round_rub(mw * charge.price * (1 + (charge.vat_rate or ZERO))) if charge else None


def _committing(commitments: tuple[Commitment, ...], month: SupplyMonth) -> SupplyMonth:
    return replace(month, commitments=month.commitments + commitments)


@omission_source(Stage.FINAL)
def _commitments(inputs: StageInputs) -> Iterator[Omission]:
    """By buyer rather than by number, since contracts are renumbered every year."""
    stakes = Stakes(inputs)
    records = models.CapacityCommitment.objects.all()
    lost = set(inputs.lost(records, "gtp", "kind", "buyer"))
    by_gtp: dict[str, list[Commitment]] = defaultdict(list)
    for each in records.filter(period=inputs.period - 1, mw__gt=0):
        if (each.gtp_id, each.kind, each.buyer_id) in lost:
            regulated = each.kind == each.Kind.REGULATED
            by_gtp[each.gtp_id].append(Commitment(each.contract, each.buyer_id, regulated, each.mw))
    for key in stakes.supplies():
        gtp, mechanism = key.split()
        if MECHANISMS[mechanism].covers_commitments and (commitments := tuple(by_gtp[gtp])):
            mw = sum((each.mw for each in commitments), ZERO)
            cause = say(
                "So %(mw)s MW of %(supply)s that regulated or free contracts took are billed to the zone's buyers.",
                mw=plain(mw),
                supply=_named(key),
            )
            what = inputs.lacks(each.contract for each in commitments)
            rub = stakes.moved_rub([key], partial(_committing, commitments))
            if rub is None and (rub := _at_last_months_price(key, mw, inputs.period)):
                cause = say("%(cause)s The amount is at last month's price.", cause=cause)
            yield _of_supply("capacity_commitments", key, what, cause, rub)


@omission_source(Stage.FINAL)
def _official_prices(inputs: StageInputs) -> Iterator[Omission]:
    """Any other price is required."""
    stakes = Stakes(inputs)
    lost = [supply_key(*key) for key in inputs.lost(models.CapacityPrice.objects.all(), "gtp", "mechanism")]
    for key in (key for key in lost if key in stakes.snapshot.rows("calculated_prices")):
        cause = say("So its whole amount rests on the price calculated here.")
        yield Omission("capacity_prices", inputs.lacks([key.split()[0]]), cause, stakes.billed_rub([key]))
    named = inputs.lost(models.PriceParameter.objects.all(), "gtp", "mechanism")
    if gtps := [
        gtp for gtp, mechanism in named if supply_key(gtp, mechanism) in stakes.snapshot.rows("capacity_prices")
    ]:
        yield Omission("price_parameters", inputs.lacks(gtps), say("So their price reports lack these figures."), ZERO)


@omission_source(Stage.ADVANCE, Stage.FINAL)
def _free_flow_peaks(inputs: StageInputs) -> Iterator[Omission]:
    stakes = Stakes(inputs)
    lost = inputs.lost(models.FreeFlowPeak.objects.all(), "gtp", "free_flow_zone")
    if lost and stakes.supplies():
        shared = stakes.supplies(charged_free_flow_zone={zone for _, zone in lost})
        zones = some_of(zone for _, zone in lost)
        cause = say("So the supplies charged to the free-flow zones %(zones)s are shared differently.", zones=zones)
        if not shared:
            cause = say("So each of them counts as lying wholly in one free-flow zone.")
        rub = stakes.billed_rub(shared) if shared else ZERO
        yield Omission("free_flow_peaks", inputs.lacks(gtp for gtp, _ in lost), cause, rub)


def _shared_of(total_mw: Decimal, month: SupplyMonth) -> SupplyMonth:
    return replace(month, pool=replace(month.pool, total_peak_mw=max(total_mw, month.pool.total_peak_mw)))


@omission_source(Stage.ADVANCE, Stage.FINAL)
def _zone_peaks(inputs: StageInputs) -> Iterator[Omission]:
    """Once a zone has a total, its regions' totals are required."""
    stakes = Stakes(inputs)
    whole_zones = models.ZonePeak.objects.filter(region="", free_flow_zone="")
    for (zone,) in inputs.lost(whole_zones, "zone"):
        last = whole_zones.get(zone=zone, period=inputs.period - 1)
        if keys := stakes.supplies(zone={zone}, charged_region={""}, charged_free_flow_zone={""}):
            what = inputs.lacks_zones([zone])
            cause = say("So the buyers that are loaded take the whole of every supply in that price zone.")
            rub = stakes.moved_rub(keys, partial(_shared_of, last.actual_mw or last.planned_mw or ZERO))
            yield Omission("zone_peaks", what, cause, rub)
