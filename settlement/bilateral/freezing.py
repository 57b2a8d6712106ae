"""Freezing a month's bilateral inputs. Each row is for the eyes of the company whose figure it is."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import QuerySet

from settlement.bilateral import models, selectors
from settlement.bilateral.closed_numbers import put_back_numbers
from settlement.bilateral.frozen import STATION_COLUMNS
from settlement.bilateral.supplying import Supplying
from settlement.market.freezing import freeze_due_dates, freeze_hours, freeze_names, freeze_parameters, lacking
from settlement.market.models import Gtp, Listing, Station
from settlement.market.selectors import hourly_months, listed, parameters_on
from settlement.rules.bilateral import deadlines, registration
from settlement.rules.bilateral.conditions import Conditions, Term
from settlement.rules.messages import Message, phrase, say
from settlement.rules.parameters import VAT
from settlement.rules.period import HOURS_A_DAY, Period
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot

CONTRACT_COLUMNS = ("signed_on", "seller", "priority", "price_variant", "package")

LABELS.update(
    zone_consumers=phrase("Consumers of non-price zones"),
    station_names=phrase("Stations' names"),
    buyer=phrase("buyer"),
    buyer_gtps=phrase("buyer ГТП"),
    seller_is_bankrupt=phrase("the seller is on list 113г"),
    dispatch_mwh=phrase("dispatch schedule, MWh"),
    planned_own_use_mwh=phrase("planned own use, MWh"),
    actual_mwh=phrase("actual, MWh"),
    actual_own_use_mwh=phrase("actual own use, MWh"),
)


def freeze(period: Period) -> Snapshot | None:
    contracts = list(selectors.contracts_in(period))
    return _Freezer(period).freeze(contracts) if contracts else None


def _by_contract(rows: QuerySet[Any]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.contract_id].append(row)
    return grouped


class _Freezer:
    def __init__(self, period: Period) -> None:
        self.period = period
        self.snapshot = Snapshot()
        self.supplying = Supplying(period)
        self.register = self.supplying.register
        self.parties: dict[str, str] = {}  # a row's audience, by contract

    def freeze(self, records: list[models.Contract]) -> Snapshot:
        contracts = self._freeze_contracts(records)
        zones = {self.register.gtps[each.buyer_gtp].zone for each in contracts}
        self._freeze_packages(contracts)
        self._freeze_stations({station: each.seller for each in contracts for station in each.stations})
        self._freeze_consumers(zones, {gtp for each in contracts for gtp in each.buyer_gtps})
        self._freeze_each("price_ceilings", models.PriceCeiling.objects.all(), "zone", dict.fromkeys(zones, EVERYONE))
        freeze_parameters(self.snapshot, self.period, [VAT, deadlines.NOTICE_DAY])
        payment_date = deadlines.nominal_payment_date(self.period, parameters_on(self.period.first_day))
        freeze_due_dates(self.snapshot, {models.MARKET: payment_date})
        freeze_names(self.snapshot, " ".join(self.parties.values()).split())
        self._warn_of_applications()
        put_back_numbers(self.snapshot, self.period)
        return self.snapshot

    def _freeze_contracts(self, records: list[models.Contract]) -> list[Conditions]:
        bankrupt = listed(Listing.List.BANKRUPT, self.period)
        contracts = []
        terms = _by_contract(models.Term.objects.filter(period=self.period))
        notices = _by_contract(models.PriceNotice.objects.filter(period=self.period))
        for record in records:
            own_terms = {(term.station, term.period): Term(term.limit_mwh, term.price) for term in terms[record.number]}
            if not own_terms:
                self._lack("bilateral_terms", record.number)
            contract, reasons = self.supplying.part_of(selectors.as_conditions(record, own_terms, {}))
            self._warn_about(record.number, reasons)
            if contract is None:
                continue
            buyer = self.register.gtps[contract.buyer_gtp]
            audience = self.parties[record.number] = f"{contract.seller} {buyer.owner}"
            values = {column: getattr(contract, column) for column in CONTRACT_COLUMNS} | {
                "buyer": buyer.owner,
                "buyer_gtps": " ".join(sorted(contract.buyer_gtps)),
                "zone": buyer.zone,
                "seller_is_bankrupt": contract.seller in bankrupt,
            }
            self.snapshot.add("bilateral_contracts", record.number, values, audience=audience, source=record.source)
            for term in terms[record.number]:
                if term.station in contract.stations:
                    self._freeze_of_leg("bilateral_terms", term, "limit_mwh", "price")
            for notice in notices[record.number]:
                if notice.station in contract.stations:
                    self._freeze_of_leg("price_notices", notice, "price", "notified_on")
            # The market's register may have been edited since the contract was registered.
            self._warn_about(record.number, [each.problem for each in registration.misplaced(contract, self.register)])
            contracts.append(contract)
        return contracts

    def _freeze_of_leg(self, table: str, record: models.Term | models.PriceNotice, *columns: str) -> None:
        key = f"{record.contract_id} {record.station}"
        audience = self.parties[record.contract_id]
        self.snapshot.add_record(table, key, record, *columns, audience=audience)

    def _warn_about(self, number: str, problems: Iterable[Message]) -> None:
        for problem in problems:
            self.snapshot.warnings.append(say("Contract %(number)s: %(problem)s", number=number, problem=problem))

    def _warn_of_applications(self) -> None:
        confirmed = models.Application.objects.filter(state=models.Application.State.CONFIRMED, since__lte=self.period)
        for number in confirmed.values_list("number", flat=True):
            warning = say(
                "An application on contract %(number)s awaits registration, and is not counted.", number=number
            )
            self.snapshot.warnings.append(warning)

    def _freeze_packages(self, contracts: list[Conditions]) -> None:
        audiences: dict[str, str] = defaultdict(str)
        for contract in (each for each in contracts if each.package):
            audiences[contract.package] += f"{self.parties[contract.number]} "
        self._freeze_each(
            "bilateral_packages", models.PackageShare.objects.all(), "package", audiences, "hydro_percent"
        )

    def _freeze_stations(self, sellers: Mapping[str, str]) -> None:
        names = dict(Station.objects.values_list("code", "name"))
        for code in sellers:
            if source := self.register.sources.get(code):
                self.snapshot.add("stations", code, {"type": source.type}, audience=EVERYONE)
            else:
                self._lack("stations", code)
            name = {"name": names.get(code, code)}
            self.snapshot.add("station_names", code, name, audience=EVERYONE, supporting=True)
        self._freeze_each("tariffs", models.Tariff.objects.all(), "station", dict.fromkeys(sellers, EVERYONE))
        self._freeze_each("forecast_balance", models.ForecastBalance.objects.all(), "code", sellers, "mwh")
        self._freeze_hours("station_hours", sellers, STATION_COLUMNS)

    def _freeze_consumers(self, zones: Collection[str], buyers: Collection[str]) -> None:
        balance = models.ForecastBalance.objects.filter(period=self.period)
        forecast = set(balance.values_list("code", flat=True))
        gtps = self.register.gtps
        owners = {
            code: gtp.owner
            for code, gtp in gtps.items()
            if code in buyers or (code in forecast and gtp.zone in zones and gtp.kind in Gtp.BUYING_KINDS)
        }
        for code in sorted(set(buyers) - gtps.keys()):
            self._lack("gtps", code)
        for code in owners:
            self.snapshot.add("zone_consumers", code, {"zone": gtps[code].zone}, audience=OPERATOR_ONLY)
        self._freeze_each(
            "forecast_balance", balance, "code", {c: o for c, o in owners.items() if c in forecast}, "mwh"
        )
        self._freeze_hours("consumption_hours", owners, ("actual_mwh",))

    def _freeze_each(
        self, table: str, records: QuerySet[Any], key: str, audiences: Mapping[str, str], column: str = "price"
    ) -> None:
        found = {getattr(record, key): record for record in records.filter(period=self.period)}
        for code, audience in sorted(audiences.items()):
            if code in found:
                self.snapshot.add_record(table, code, found[code], column, audience=audience)
            else:
                self._lack(table, code)

    def _freeze_hours(self, table: str, audiences: Mapping[str, str], columns: tuple[str, ...]) -> None:
        months = hourly_months(table, self.period, audiences)
        for owner, audience in sorted(audiences.items()):
            if owner not in months:
                self._lack(table, owner)
                continue
            freeze_hours(self.snapshot, months[owner], *columns, audience=audience)
            for column, hours in self.snapshot.rows(table)[f"{owner} {self.period}"].values.items():
                if None in hours:
                    day, hour = divmod(hours.index(None), HOURS_A_DAY)
                    problem = say(
                        "%(table)s: %(owner)s has no %(column)s for some hours (%(count)s), the first at %(first)s.",
                        table=table,
                        owner=owner,
                        column=column,
                        count=hours.count(None),
                        first=f"{self.period.day(day + 1)} {hour:02}:00",
                    )
                    self.snapshot.missing.append(problem)

    def _lack(self, table: str, what: str) -> None:
        self.snapshot.missing.append(lacking(table, f"{what}, {self.period}"))
