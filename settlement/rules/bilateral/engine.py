"""One zone's month: every leg's price, volume, hours and cost, with the steps that led to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from settlement.rules.bilateral import deadlines, formulas, prices, volumes
from settlement.rules.bilateral.conditions import FIXED_PRICE
from settlement.rules.bilateral.prices import KWH_PLACES, Notice
from settlement.rules.bilateral.volumes import Binding, Claimant, StationHour, Volume
from settlement.rules.numbers import ZERO, exact, from_units, plain, round_to
from settlement.rules.parameters import VAT, Parameters
from settlement.rules.period import Period
from settlement.rules.trace import InputRef, Step, Trace

KEPT_PLACES_SHOWN = 11


@dataclass(frozen=True)
class Leg:
    contract: str
    station: str
    buyer_gtps: tuple[str, ...]
    priority: int
    limit_kwh: int
    price_variant: int
    contract_price: Decimal
    notice: Notice | None = None
    package: str = ""
    seller_is_bankrupt: bool = False


@dataclass(frozen=True)
class Station:
    hydro: bool
    tariff: Decimal
    balance_kwh: int
    hours: Sequence[StationHour]


@dataclass(frozen=True)
class Consumer:
    balance_kwh: int | None  # None: it is not in the forecast balance
    hours_kwh: Sequence[int]


@dataclass(frozen=True)
class ZoneMonth:
    zone: str
    period: Period
    ceiling: Decimal
    legs: Sequence[Leg]
    stations: Mapping[str, Station]
    consumers: Mapping[str, Consumer]  # the buyers' ГТП, and all those in the forecast balance
    hydro_percents: Mapping[str, Decimal]  # by package
    parameters: Parameters


@dataclass(frozen=True)
class SettledLeg:
    leg: Leg
    kwh: int
    binding: Binding
    hours_kwh: list[int]
    price: Decimal
    net_rub: Decimal
    vat_rub: Decimal | None
    steps: list[Step]


@exact
def settle(month: ZoneMonth) -> list[SettledLeg]:
    return _Settlement(month).settle()


class _Settlement:
    def __init__(self, month: ZoneMonth) -> None:
        self.month = month
        self.kept, self.kept_step = self._kept()
        self.surplus_steps = {code: self._surplus(code) for code in {leg.station for leg in month.legs}}
        self.surpluses = {code: int(steps[-1].value) for code, steps in self.surplus_steps.items()}
        self.consumption = {
            gtps: list(map(sum, zip(*(month.consumers[gtp].hours_kwh for gtp in gtps), strict=True)))
            for gtps in {leg.buyer_gtps for leg in month.legs}
        }
        self.need_steps = {gtps: self._need(gtps) for gtps in self.consumption}
        self.needs = {gtps: int(step.value) for gtps, step in self.need_steps.items()}

    def settle(self) -> list[SettledLeg]:
        priced = {}
        for leg in self.month.legs:
            trace = Trace()
            cap = self._cap(leg, trace)
            price = self._price(leg, cap, trace)
            hydro = self.month.stations[leg.station].hydro
            claimant = Claimant(
                contract=leg.contract,
                station=leg.station,
                buyer_gtps=leg.buyer_gtps,
                priority=leg.priority,
                limit_kwh=leg.limit_kwh,
                above_cap=price > cap,
                package=leg.package,
                hydro=hydro,
            )
            priced[claimant] = leg, cap, price, trace
        shares = {package: Fraction(percent) / 100 for package, percent in self.month.hydro_percents.items()}
        shared = volumes.share_out(priced, self.surpluses, self.needs, shares)
        return [self._settled(shared[claimant], *priced[claimant]) for claimant in sorted(priced)]

    def _settled(self, volume: Volume, leg: Leg, cap: Decimal, price: Decimal, trace: Trace) -> SettledLeg:
        if volume.binding == Binding.PRICE_CAP:
            trace.record(formulas.ABOVE_CAP, ZERO, "{} > {}", price, cap)
        else:
            self._explain_volume(leg, volume, trace)
        mwh = from_units(volume.kwh, KWH_PLACES)
        net_rub = trace.record(formulas.COST, prices.cost(volume.kwh, price), "r2({} × {})", mwh, price)
        vat_rub = self._vat(leg, net_rub, trace)
        hours = volumes.hourly_profile(volume.kwh, self.consumption[leg.buyer_gtps])
        return SettledLeg(
            leg=leg,
            kwh=volume.kwh,
            binding=volume.binding,
            hours_kwh=hours,
            price=price,
            net_rub=net_rub,
            vat_rub=vat_rub,
            steps=trace.steps,
        )

    def _hours_of(self, table: str, owners: Iterable[str]) -> list[InputRef]:
        return [(table, f"{owner} {self.month.period}") for owner in owners]

    def _consumers_rows(self, gtps: Sequence[str]) -> list[InputRef]:
        return [*self._hours_of("consumption_hours", gtps), *(("forecast_balance", gtp) for gtp in gtps)]

    def _kept(self) -> tuple[Fraction, Step]:
        forecast = {gtp: each for gtp, each in sorted(self.month.consumers.items()) if each.balance_kwh is not None}
        actual = sum(sum(each.hours_kwh) for each in forecast.values())
        balance = sum(each.balance_kwh or 0 for each in forecast.values())
        kept = volumes.kept_share(actual, balance)
        shown = round_to(Decimal(kept.numerator) / kept.denominator, KEPT_PLACES_SHOWN)
        inputs = tuple(("forecast_balance", gtp) for gtp in forecast)
        return kept, Step(formulas.KEPT.key, shown, f"min(1, {actual} / {balance})", inputs)

    def _surplus(self, code: str) -> list[Step]:
        station = self.month.stations[code]
        trace = Trace()
        output = volumes.net_output(station.hours)
        trace.record(formulas.NET_OUTPUT, Decimal(output), inputs=self._hours_of("station_hours", [code]))
        trace.steps.append(self.kept_step)
        surplus = Decimal(volumes.surplus(output, station.balance_kwh, self.kept))
        numbers = output, station.balance_kwh, plain(self.kept_step.value)
        trace.record(formulas.SURPLUS, surplus, "max(0, ⌊{} − {} × {}⌋)", *numbers, inputs=[("forecast_balance", code)])
        return trace.steps

    def _need(self, gtps: tuple[str, ...]) -> Step:
        actual = sum(self.consumption[gtps])
        balance = sum(self.month.consumers[gtp].balance_kwh or 0 for gtp in gtps)
        need = Decimal(volumes.need(actual, balance))
        return Step(formulas.NEED.key, need, f"max(0, {actual} − {balance})", tuple(self._consumers_rows(gtps)))

    def _cap(self, leg: Leg, trace: Trace) -> Decimal:
        numbers = self.month.ceiling, self.month.stations[leg.station].tariff
        inputs = ("price_ceilings", self.month.zone), ("tariffs", leg.station)
        return trace.record(formulas.CAP, prices.price_cap(*numbers), "min({}, 2 × {})", *numbers, inputs=inputs)

    def _price(self, leg: Leg, cap: Decimal, trace: Trace) -> Decimal:
        term, notice = ((table, f"{leg.contract} {leg.station}") for table in ("bilateral_terms", "price_notices"))
        if leg.price_variant == FIXED_PRICE:
            return trace.record(formulas.FIXED_PRICE, leg.contract_price, inputs=[term])
        if leg.notice is None:
            return trace.record(formulas.UNNOTIFIED_PRICE, leg.contract_price, inputs=[term])
        due = deadlines.notice_due(self.month.period, self.month.parameters)
        if not leg.notice.in_time(due):
            dates = leg.notice.notified_on, due
            return trace.record(
                formulas.LATE_NOTICE_PRICE, leg.contract_price, "{} > {}", *dates, inputs=[term, notice]
            )
        numbers = cap, leg.notice.price
        return trace.record(formulas.NOTIFIED_PRICE, min(numbers), "min({}, {})", *numbers, inputs=[notice])

    def _explain_volume(self, leg: Leg, volume: Volume, trace: Trace) -> None:
        """A step names the rows behind its numbers, so that a party who may not see those rows gets only its result."""
        station_rows = self._hours_of("station_hours", [leg.station])
        buyer_rows = self._hours_of("consumption_hours", leg.buyer_gtps)
        surplus = self.surpluses[leg.station]
        station_left = volume.station_left_kwh
        need = self.needs[leg.buyer_gtps]
        need_left = volume.need_left_kwh
        term = "bilateral_terms", f"{leg.contract} {leg.station}"
        trace.record(formulas.LIMIT, Decimal(leg.limit_kwh), inputs=[term])
        trace.steps += self.surplus_steps[leg.station]
        trace.record(formulas.STATION_LEFT, Decimal(station_left), "{} − {}", surplus, surplus - station_left)
        trace.record(formulas.OFFERED, Decimal(volume.offered_kwh), "min({}, {})", leg.limit_kwh, station_left)
        trace.steps.append(self.need_steps[leg.buyer_gtps])
        trace.record(formulas.NEED_LEFT, Decimal(need_left), "{} − {}", need, need - need_left)
        trace.record(
            formulas.MATCHED,
            Decimal(volume.matched_kwh),
            "min({0}, {1}) × {2} / {1}" if volume.offered_together_kwh else "min({0}, {1})",
            *(need_left, volume.offered_together_kwh, volume.offered_kwh),
            inputs=[*station_rows, *buyer_rows],
        )
        if leg.package:
            hydro_share = self.month.hydro_percents[leg.package] / 100
            hydro, thermal = volume.package_sides_kwh
            thermal_share = 1 - hydro_share
            share, side = (hydro_share, hydro) if self.month.stations[leg.station].hydro else (thermal_share, thermal)
            trace.record(
                formulas.PACKAGE_CUT,
                Decimal(volume.kwh),
                "⌊min({} / {}, {} / {}) × {}⌋ × {} / {}" if side else "",
                *(hydro, hydro_share, thermal, thermal_share, share, volume.matched_kwh, side),
                inputs=[("bilateral_packages", leg.package), *buyer_rows],
            )

    def _vat(self, leg: Leg, net_rub: Decimal, trace: Trace) -> Decimal | None:
        if leg.seller_is_bankrupt:
            trace.record(formulas.NO_VAT, ZERO)
            return None
        rate = self.month.parameters[VAT]
        row = "parameters", f"{self.month.period} {VAT.key}"
        return trace.record(formulas.VAT, prices.vat(net_rub, rate), "r2({} × {})", net_rub, rate, inputs=[row])
