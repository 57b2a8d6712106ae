from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from django.db.models import Case, CharField, F, Model, Q, QuerySet, Value, When
from django.utils import timezone

from settlement.bilateral import models
from settlement.bilateral.parties import PartiesByMonth
from settlement.market.models import Gtp, Station, Transfer
from settlement.market.ownership import Ownership, Tenure, held_when
from settlement.market.selectors import working_calendar
from settlement.market.succession import with_predecessors
from settlement.rules.bilateral import formulas
from settlement.rules.bilateral.conditions import Conditions, Shares, Term
from settlement.rules.bilateral.registration import IMPORT, Point, Register, Source
from settlement.rules.period import Period
from settlement.rules.trace import Step
from settlement.runs.models import Run
from settlement.storage.fields import codes_in

_Record = TypeVar("_Record", bound=Model)


def contracts_in(period: Period) -> QuerySet[models.Contract]:
    return models.Contract.objects.filter(starts__lte=period, ends__gte=period)


def contracts_of(party: str | None) -> QuerySet[models.Contract]:
    """Those to which the company, or one that merged into it, is a party in some month."""
    contracts = models.Contract.objects.select_related("buyer_gtp")
    if party is None:
        return contracts
    own = with_predecessors(party)
    return contracts.filter(Q(seller__in=own) | held_when(own, gtp="buyer_gtp", first="starts", last="ends"))


def with_buyers(contracts: QuerySet[models.Contract], party: str | None) -> QuerySet[models.Contract]:
    """Adds `buyer_code`: the buyer today, or in the nearest month that the party may see."""
    ownership = Ownership()
    this_month = Period.of(timezone.localdate())
    own = None if party is None else with_predecessors(party)
    moved = Q(buyer_gtp__in=Transfer.objects.values("gtp")) | Q(
        buyer_gtp__participant__in=[merger.participant for merger in ownership.succession.mergers]
    )
    buyers = []
    for contract in contracts.filter(moved):
        months = contract.starts.through(contract.ends)
        parties = PartiesByMonth(contract.seller_id, contract.buyer_gtp_id, months, ownership)
        buyers.append(When(pk=contract.pk, then=Value(parties.nearest(this_month, own).buyer)))
    return contracts.annotate(buyer_code=Case(*buyers, default=F("buyer_gtp__participant"), output_field=CharField()))


def with_party(records: QuerySet[_Record], party: str | None) -> QuerySet[_Record]:
    """The legs, acts or applications in which the party sells or buys; all of them for `None`, the operator."""
    return records if party is None else records.filter(Q(seller=party) | Q(buyer=party))


def legs_of(runs: Iterable[Run], party: str | None = None) -> QuerySet[models.Leg]:
    return with_party(models.Leg.objects.filter(run__in=list(runs)), party).defer("hours_kwh", "stored_steps")


def steps_for(leg: models.Leg, party: str | None) -> list[Step]:
    """A seller is not told its buyer's need, nor a buyer the station's surplus."""
    hidden = {None: frozenset(), leg.seller: formulas.BUYERS_ALONE, leg.buyer: formulas.SELLERS_ALONE}[party]
    return [step for step in leg.steps if step.rule_key not in hidden]


def sources(period: Period | None = None, ownership: Ownership | None = None) -> dict[str, Source]:
    """Stations and import ГТП, with their owners in the month, by default this one."""
    period = period or Period.of(timezone.localdate())
    ownership = ownership or Ownership()
    generation: dict[str, dict[str, str]] = defaultdict(dict)
    for station, gtp, zone in Gtp.objects.filter(kind=Gtp.Kind.GENERATION).values_list("station", "code", "zone"):
        generation[station][gtp] = zone
    imports = Gtp.objects.filter(kind=Gtp.Kind.IMPORT).values_list("code", "zone")
    stations = Station.objects.values_list("code", "zone", "type")
    return {code: Source(ownership.owner(code, period), zone, IMPORT, {}) for code, zone in imports} | {
        code: Source(ownership.station_owner(code, period), zone, kind, generation[code])
        for code, zone, kind in stations
    }


def tenures_of_source(code: str, source: Source, ownership: Ownership) -> list[Tenure]:
    return ownership.tenures(code) if source.type == IMPORT else ownership.station_tenures(code)


def register_for(first: Period, last: Period, ownership: Ownership | None = None) -> Register:
    """The owners are those of the first month."""
    ownership = ownership or Ownership()
    months = {"period__gte": first, "period__lte": last}
    gtps = Gtp.objects.values_list("code", "zone", "kind")
    return Register(
        sources(first, ownership),
        {code: Point(ownership.owner(code, first), zone, kind) for code, zone, kind in gtps},
        {(tariff.station, tariff.period): tariff.price for tariff in models.Tariff.objects.filter(**months)},
        {(each.zone, each.period): each.price for each in models.PriceCeiling.objects.filter(**months)},
        working_calendar(),
    )


def register_at_start(contract: Conditions, register: Register, ownership: Ownership) -> Register:
    """The register with each of the contract's stations and ГТП under the owner that it had on joining the contract."""
    own_sources = {}
    for code in register.sources.keys() & contract.stations:
        source = register.sources[code]
        joins = min(month for station, month in contract.terms if station == code)
        owner = next(each.owner for each in tenures_of_source(code, source, ownership) if each.covers(joins))
        is_sellers = owner == ownership.succession.in_month(contract.seller, joins)
        own_sources[code] = source._replace(owner=contract.seller if is_sellers else owner)
    own_gtps = {
        code: register.gtps[code]._replace(owner=ownership.owner(code, contract.starts))
        for code in register.gtps.keys() & contract.buyer_gtps
    }
    return replace(register, sources={**register.sources, **own_sources}, gtps={**register.gtps, **own_gtps})


def with_generation_gtps(contracts: Collection[Conditions]) -> list[Conditions]:
    """A contract covers all its stations' generation ГТП that trade to the end of its term (6.2.3.1, 6.2.4.1)."""
    stations = {station for contract in contracts for station in contract.stations}
    of_station = defaultdict(list)
    for gtp in Gtp.objects.filter(kind=Gtp.Kind.GENERATION, station__in=stations):
        of_station[gtp.station_id].append(gtp)

    def covered(contract: Conditions) -> Iterable[str]:
        last_day = contract.ends.last_day
        for gtp in (gtp for station in contract.stations for gtp in of_station[station]):
            if (gtp.trades_from or last_day) <= last_day <= (gtp.trades_until or last_day):
                yield gtp.code

    return [replace(contract, generation_gtps=tuple(sorted(covered(contract)))) for contract in contracts]


def shares_by_package(packages: Iterable[str]) -> dict[str, dict[Period, Shares]]:
    shares: dict[str, dict[Period, Shares]] = defaultdict(dict)
    for row in models.PackageShare.objects.filter(package__in=set(packages)):
        shares[row.package][row.period] = Shares.of(row.hydro_percent, row.thermal_percent)
    return shares


def as_conditions(
    contract: models.Contract, terms: Mapping[tuple[str, Period], Term], shares: Mapping[Period, Shares]
) -> Conditions:
    return Conditions(
        number=contract.number,
        signed_on=contract.signed_on,
        seller=contract.seller_id,
        buyer_gtp=contract.buyer_gtp_id,
        starts=contract.starts,
        ends=contract.ends,
        priority=contract.priority,
        price_variant=contract.price_variant,
        terms=terms,
        other_export_gtps=tuple(code for code in codes_in(contract.other_export_gtps) if code != contract.buyer_gtp_id),
        package=contract.package,
        shares=shares,
    )


def stored_conditions(contracts: QuerySet[models.Contract]) -> list[Conditions]:
    terms: dict[str, dict[tuple[str, Period], Term]] = defaultdict(dict)
    rows = models.Term.objects.filter(contract__in=contracts.values("number")).order_by()
    for number, station, period, limit, price in rows.values_list(
        "contract", "station", "period", "limit_mwh", "price"
    ):
        terms[str(number)][station, period] = Term(limit, price)
    records = list(contracts)
    shares = shares_by_package(contract.package for contract in records)
    return with_generation_gtps([as_conditions(each, terms[each.number], shares[each.package]) for each in records])


def latest_versions(numbers: Iterable[str]) -> dict[str, models.ContractVersion]:
    versions = models.ContractVersion.objects.filter(contract__number__in=list(numbers)).order_by("version")
    return {version.number: version for version in versions.annotate(number=F("contract__number"))}


def correctable(numbers: Collection[str]) -> set[str]:
    """The contracts that nobody has relied on yet: no party applied for them, and no published run has used them."""
    versions = models.ContractVersion.objects.filter(contract__number__in=numbers)
    # A run may have used a contract under a number that has since been corrected.
    kept = [
        (number, conditions["number"], application)
        for number, conditions, application in versions.values_list(
            "contract__number", "stored_conditions", "application"
        )
    ]
    legs = models.Leg.objects.filter(contract__in={then for _, then, _ in kept}, run__state__in=Run.EVER_PUBLISHED)
    settled = set(legs.order_by().values_list("contract", flat=True).distinct())
    return set(numbers) - {number for number, then, application in kept if application or then in settled}
