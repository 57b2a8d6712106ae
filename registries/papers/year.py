"""A company's year: what the current finals say it bought and sold, and what the ledger says of the money [assumed].

Everything stands under the month that it is for, whenever it was charged or paid, and under the code that was billed.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import BigIntegerField, Case, F, Q, QuerySet, Sum, Value, When

from registries.papers.numbers import RegisteredNumbers
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.models import Leg
from settlement.capacity.models import Charge, Line
from settlement.clearing.contracts import ContractNames, naming_columns, terms_for_naming
from settlement.clearing.models import Entry, Obligation, Operation
from settlement.matrices.billing import frozen_of
from settlement.matrices.markets import MARKETS, OF_MATRIX_RUNS, REFUND, ZONE_CAPACITY
from settlement.matrices.models import Cell, Matrix, ZoneLine
from settlement.rules.capacity.supply import Kind
from settlement.rules.clearing.debts import CFR, COVER_KINDS, CREDIT, CREDIT_REFUND, FINE_KINDS, LATE_FEE, Movement
from settlement.rules.clearing.energy import EnergyContractKey
from settlement.rules.clearing.offsetting import MONTHS_KINDS
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.matrices.positions import Side
from settlement.rules.messages import phrase
from settlement.rules.numbers import ZERO, from_units, to_units
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.storage.bulk import raw_rows


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    places: int = 2


FIGURES = (
    Figure("bought_mw", phrase("Bought, MW"), 11),
    Figure("bought_kwh", phrase("Bought, kWh"), 0),
    Figure("bought_net_rub", phrase("Bought, without VAT")),
    Figure("bought_rub", phrase("Bought, with VAT")),
    Figure("sold_mw", phrase("Sold, MW"), 11),
    Figure("sold_kwh", phrase("Sold, kWh"), 0),
    Figure("sold_net_rub", phrase("Sold, without VAT")),
    Figure("sold_rub", phrase("Sold, with VAT")),
    Figure("unsettled_payable_rub", phrase("Bills received, no final")),
    Figure("unsettled_receivable_rub", phrase("Bills issued, no final")),
    Figure("fines_payable_rub", phrase("Fines to pay")),
    Figure("fines_receivable_rub", phrase("Fines to receive")),
    Figure("late_fees_payable_rub", phrase("Late fees to pay")),
    Figure("late_fees_receivable_rub", phrase("Late fees to receive")),
    Figure("other_payable_rub", phrase("Other charges to pay")),
    Figure("other_receivable_rub", phrase("Other charges to receive")),
    Figure("paid_rub", phrase("Paid, less refunds")),
    Figure("received_rub", phrase("Received, less refunds")),
    Figure("waived_payable_rub", phrase("Debts written off")),
    Figure("waived_receivable_rub", phrase("Claims written off")),
    Figure("left_to_pay_rub", phrase("Left to pay")),
    Figure("left_to_receive_rub", phrase("Left to receive")),
)
SUPPLY_FIGURES = [each for each in FIGURES if each.name.startswith(("bought", "sold")) and each.name.endswith("_rub")]

_SUPPLY = "supply"  # stands for the kinds of obligation that add up to a month's final
CHARGES = {LATE_FEE: "late_fees", **dict.fromkeys(FINE_KINDS, "fines")}


@dataclass(frozen=True, order=True)
class Place:
    """What a row is for. A part that is empty has been summed over."""

    period: str = ""
    market: str = ""
    contract: str = ""
    counterparty: str = field(default="", compare=False)


Sums = dict[Place, Counter[str]]  # each figure in units of its last decimal place


def summed(sums: Sums, by: Callable[[Place], Place]) -> Sums:
    merged: Sums = defaultdict(Counter)
    for place, figures in sums.items():
        merged[by(place)].update(figures)
    return dict(sorted(merged.items()))


def over_months(place: Place) -> Place:
    return replace(place, period="")


def over_contracts(place: Place) -> Place:
    return Place(place.period, place.market)


def spelt(figures: Counter[str], wanted: Iterable[Figure] = FIGURES) -> dict[str, Decimal]:
    return {figure.name: from_units(figures[figure.name], figure.places) for figure in wanted}


def total_of(sums: Sums) -> Counter[str]:
    return summed(sums, lambda place: Place()).get(Place(), Counter())


def in_use(sums: Sums) -> list[Figure]:
    """Few companies have every figure, and a table leaves out those that are nought throughout."""
    used = {name for figures in sums.values() for name, units in figures.items() if units}
    return [figure for figure in FIGURES if figure.name in used]


def months_of(year: int) -> list[Period]:
    return list(Period(year, 1).through(Period(year, 12)))


def current_finals() -> QuerySet[Run]:
    finals = Run.objects.filter(state=Run.State.PUBLISHED, stage__in=(Stage.FINAL, Stage.MATRIX_FINAL))
    return finals.defer("stored_warnings")


def assignments() -> QuerySet[Entry]:
    """What is assigned becomes another obligation, yet it was neither charged twice nor paid."""
    assigning = Q(kind=Operation.Kind.ASSIGNMENT) | Q(reverses__kind=Operation.Kind.ASSIGNMENT)
    operations = list(Operation.objects.filter(assigning).values_list("pk", flat=True))
    return Entry.objects.filter(operation__in=operations, movement=Movement.ASSIGNED)


def supplies_of(company: str, months: Sequence[Period]) -> Sums:
    """`SUPPLY_FIGURES` alone, by month and mechanism."""
    reader = _Reader(company, months, by_contract=False)
    reader.read_finals(with_mw=False)
    return reader.sums()


def dealings_of(company: str, months: Sequence[Period], *, by_contract: bool = False) -> Sums:
    """By month and mechanism, and by contract too if asked."""
    reader = _Reader(company, months, by_contract=by_contract)
    reader.read_finals()
    reader.read_ledger()
    return reader.sums()


class _Reader:
    """A seller's year has a hundred thousand rows, so the database sums them."""

    def __init__(self, company: str, months: Sequence[Period], *, by_contract: bool) -> None:
        self.company = company
        self.months = months
        self.by_contract = by_contract
        self.finals = current_finals().filter(period__in=months).in_bulk()
        self.settled = {(str(run.period), run.stage) for run in self.finals.values()}
        self.numbers = RegisteredNumbers(company)
        self.names = ContractNames([company])
        self.found: Sums = defaultdict(Counter)

    def sums(self) -> Sums:
        return {place: figures for place, figures in sorted(self.found.items()) if any(figures.values())}

    def _at(self, month: str, market: str, contract: Sequence[str]) -> Counter[str]:
        """`contract` is its number, its ГТП and the other party."""
        if not self.by_contract:
            return self.found[Place(month, market)]
        number, gtp, other = contract
        number = self.numbers.of(month, market, number, gtp, (self.company, other))
        return self.found[Place(month, market, number, CFR if market in MARKETS else other)]

    def _grouped(
        self, rows: QuerySet[Any], keys: Sequence[Any], contract: Sequence[Any], *sums: Any
    ) -> Iterator[tuple[tuple[Any, ...], tuple[Any, ...], list[int]]]:
        contract = contract if self.by_contract else ()
        totals = {f"sum_{number}": Sum(each, output_field=BigIntegerField()) for number, each in enumerate(sums)}
        grouped = rows.order_by().values_list(*keys, *contract).annotate(**totals)
        for row in raw_rows(grouped, streamed=False):
            yield row[: len(keys)], row[len(keys) : -len(sums)], [int(each or 0) for each in row[-len(sums) :]]

    @staticmethod
    def _supply(figures: Counter[str], buys: bool, unit: str, quantity: int, net_kop: int, vat_kop: int) -> None:
        side = "bought" if buys else "sold"
        figures[f"{side}_{unit}"] += quantity
        figures[f"{side}_net_rub"] += net_kop
        figures[f"{side}_rub"] += net_kop + vat_kop

    def read_finals(self, *, with_mw: bool = True) -> None:
        for buys in (True, False):
            if buys or with_mw:
                self._read_capacity(buys)
            else:
                self._read_own_charges()
            self._read_bilateral(buys)
            self._read_energy(buys)
            self._read_zones(buys)

    def _read_capacity(self, buys: bool) -> None:
        """A seller's lines are grouped by their charge alone, which is the order of their index."""
        finals = Charge.objects.filter(run__in=self.finals, kind=Kind.FINAL)
        finals = finals if buys else finals.filter(seller=self.company)
        own = Q(run__in=self.finals, buyer=self.company) if buys else Q(charge__in=finals)
        sums = ("volume_mw", "net_rub", "vat_rub")
        rows = list(self._grouped(Line.objects.filter(own), ("charge",), ("contract", "buyer"), *sums))
        described = finals.values_list("id", "run__period", "mechanism", "gtp", "seller")
        charges = {charge: facts for charge, *facts in raw_rows(described, streamed=False)} if rows else {}
        for (charge,), named, amounts in rows:
            if charge in charges:  # not so a buyer's fines
                month, mechanism, gtp, seller = charges[charge]
                contract = (named[0], gtp, seller if buys else named[1]) if named else ()
                self._supply(self._at(month, mechanism, contract), buys, "mw", *amounts)

    def _read_own_charges(self) -> None:
        """A charge has the sums of its lines' amounts, though not of their MW."""
        sold = Charge.objects.filter(run__in=self.finals, kind=Kind.FINAL, seller=self.company)
        for (month, mechanism), _, amounts in self._grouped(
            sold, ("run__period", "mechanism"), (), "net_rub", "vat_rub"
        ):
            self._supply(self._at(month, mechanism, ()), False, "mw", 0, *amounts)

    def _read_bilateral(self, buys: bool) -> None:
        legs = Leg.objects.filter(run__in=self.finals, **{"buyer" if buys else "seller": self.company})
        named = ("contract", Value(""), "seller" if buys else "buyer")
        for (run,), contract, sums in self._grouped(legs, ("run",), named, "kwh", "net_rub", "vat_rub"):
            self._supply(self._at(str(self.finals[run].period), BILATERAL, contract), buys, "kwh", *sums)

    def _read_energy(self, buys: bool) -> None:
        """A cell's cost includes its seller's VAT."""
        matrices = Matrix.objects.filter(run__in=self.finals).in_bulk()
        cells = Cell.objects.filter(matrix__in=matrices, **{"buyer" if buys else "seller": self.company})
        rate_of = cache(lambda run: cache(frozen_of(self.finals[run]).vat_rate))
        columns = ("matrix", "seller", "seller_sector", "buyer_sector", "volume_kwh", "cost_rub")
        for matrix_id, seller, sector, market, kwh, gross_kop in raw_rows(cells.values_list(*columns), streamed=False):
            matrix = matrices[matrix_id]
            rate = rate_of(matrix.run_id)(seller)
            vat_kop = 0 if rate is None else vat_included(gross_kop, rate)
            month = str(self.finals[matrix.run_id].period)
            market, side = (market, Side.BUY) if buys else (sector, Side.SELL)
            name = self.names.name(EnergyContractKey(self.company, matrix.territory, market, side), month)
            figures = self._at(month, market, (name, "", CFR))
            self._supply(figures, buys, "kwh", kwh, gross_kop - vat_kop, vat_kop)

    def _read_zones(self, buys: bool) -> None:
        own = {"buyer" if buys else "seller": self.company}
        frozen = cache(lambda run: frozen_of(self.finals[run]))
        for line in ZoneLine.objects.filter(run__in=self.finals, is_billed=True, **own):
            gross_kop = to_units(line.cost_rub, 2)
            rate = frozen(line.run_id).vat_rate(line.seller)
            vat_kop = 0 if rate is None else vat_included(gross_kop, rate)
            contract = line.contract, "", line.seller if buys else line.buyer
            figures = self._at(str(self.finals[line.run_id].period), line.market, contract)
            unit, places = ("mw", 11) if line.market == ZONE_CAPACITY else ("kwh", 3)
            self._supply(figures, buys, unit, to_units(line.volume or ZERO, places), gross_kop - vat_kop, vat_kop)

    def read_ledger(self) -> None:
        for owes in (True, False):
            own = Q(period__in=self.months, **{"debtor" if owes else "creditor": self.company})
            debts = Obligation.objects.filter(own).exclude(kind__in=COVER_KINDS)  # the fine itself stands for them
            self._read_debts(debts, owes)
            self._read_assignments(owes)

    def _read_debts(self, debts: QuerySet[Obligation], owes: bool) -> None:
        is_supply = Q(kind__in=[kind for kind in MONTHS_KINDS if kind != REFUND])
        keys = ("period", "market", Case(When(is_supply, then=Value(_SUPPLY)), default=F("kind")), "reverse")
        named = ("contract", "gtp", "creditor" if owes else "debtor")
        # What ЦФР holds has not reached the creditor.
        unpaid = F("open_rub") if owes else F("open_rub") + F("transit_rub") + F("deferred_rub")
        sums = ("amount_rub", unpaid, F("forgiven_rub") + F("lapsed_rub"))
        for *group, (amount, left, waived) in self._grouped(debts, (*keys, *naming_columns(owes)), named, *sums):
            key, contract = self._under_own_contract(*group, owes=owes)
            month, market, kind, _ = key
            if kind in (CREDIT, CREDIT_REFUND):  # paid above the bills, and neither used nor returned yet
                figures = self._at(month, market, contract)
                figures["received_rub" if owes else "paid_rub"] += left
            else:
                figures = self._post(key, contract, owes, amount, amount - left - waived, waived)
            if kind != CREDIT:
                figures["left_to_pay_rub" if owes else "left_to_receive_rub"] += left

    def _read_assignments(self, owes: bool) -> None:
        own = {"obligation__debtor" if owes else "obligation__creditor": self.company}
        entries = assignments().filter(obligation__period__in=self.months, **own)
        keys = [f"obligation__{name}" for name in ("period", "market", "kind", "reverse")]
        named = [f"obligation__{name}" for name in ("contract", "gtp", "creditor" if owes else "debtor")]
        naming = naming_columns(owes, "obligation__")
        for *group, (assigned,) in self._grouped(entries, (*keys, *naming), named, "amount_rub"):
            key, contract = self._under_own_contract(*group, owes=owes)
            self._post(key, contract, owes, -assigned, -assigned, 0)

    def _under_own_contract(
        self, key: Sequence[Any], contract: Sequence[str], *, owes: bool
    ) -> tuple[Sequence[Any], Sequence[str]]:
        month, market, kind, reverse, *naming = key
        market, name = self.names.of(terms_for_naming(month, market, reverse, self.company, naming, owes=owes), owes)
        return (month, market, kind, reverse), (name, *contract[1:]) if name and contract else contract

    def _post(
        self, key: Sequence[Any], contract: Sequence[str], owes: bool, charged: int, settled: int, waived: int
    ) -> Counter[str]:
        """Money that goes back lessens the figure of the side that first paid it."""
        month, market, kind, reverse = key
        goes_back = bool(reverse) != (kind == REFUND)
        pays = owes != goes_back
        sign = -1 if goes_back else 1
        side = "payable" if pays else "receivable"
        figures = self._at(month, market, contract)
        if kind not in (_SUPPLY, *MONTHS_KINDS):
            figures[f"{CHARGES.get(kind, 'other')}_{side}_rub"] += sign * charged
        elif (month, Stage.MATRIX_FINAL if market in OF_MATRIX_RUNS else Stage.FINAL) not in self.settled:
            figures[f"unsettled_{side}_rub"] += sign * charged
        figures["paid_rub" if pays else "received_rub"] += sign * settled
        figures[f"waived_{side}_rub"] += sign * waived
        return figures
