"""All about one contract, of any kind. `companies` are those that the reader acts for; staff give `None`.

A company gets only the months in which it is a party.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import BigIntegerField, F, Q, QuerySet, Sum
from django.utils import timezone

from settlement.bilateral import models as bilateral
from settlement.capacity.contracting import months_served
from settlement.capacity.models import Contract, Line, Supply
from settlement.clearing.contracts import ContractNames
from settlement.clearing.models import DebtTotal, EnergyContract, Obligation
from settlement.clearing.selectors import party_names, periods_of
from settlement.market.ownership import Ownership
from settlement.market.published import published_months
from settlement.matrices.models import Margin
from settlement.register import catalogue, histories
from settlement.register.histories import Revision
from settlement.register.timelines import Companies
from settlement.rules.capacity.supply import ADVANCES, PAID_BY_SELLER, Kind
from settlement.rules.clearing.debts import OPENING
from settlement.rules.matrices.positions import Side
from settlement.rules.numbers import ZERO, from_units
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.old_advances import ADVANCE_KINDS
from settlement.storage.bulk import raw_rows


@dataclass
class MonthOfContract:
    """Amounts are with VAT, and `None` until they are published."""

    period: Period
    number: str = ""  # as the month's latest run printed it
    volume: Decimal | None = None  # MW of capacity, or MWh of energy
    price: Decimal | None = None
    advances_rub: Decimal | None = None
    final_rub: Decimal | None = None
    fines_rub: Decimal | None = None  # and whatever else the seller pays
    buyer_owes_rub: Decimal = ZERO
    seller_owes_rub: Decimal = ZERO
    has_lines: bool = True  # or else only the ledger knows of it, as of a month that the old system billed

    def add(self, name: str, value: Decimal | None) -> None:
        if value is not None:
            setattr(self, name, (getattr(self, name) or ZERO) + value)


@dataclass(frozen=True)
class Dossier:
    contract: Any
    kind: str
    market: str
    gtp: str
    seller: str
    seller_name: str
    buyer: str
    buyer_name: str
    state: str
    months: Sequence[Period]
    numbers: Collection[str]  # all that it has had
    money: Sequence[MonthOfContract]
    history: Sequence[Revision]
    terms: Sequence[Supply] = ()
    related: Sequence[Contract] = ()  # those before it and after it

    @property
    def price(self) -> MonthOfContract | None:
        """The latest month that has one."""
        return next((month for month in self.money if month.price is not None), None)

    @property
    def scans(self) -> QuerySet[Any]:
        return self.contract.scans.defer("content")

    @property
    def spans(self) -> list[tuple[Period, Period]]:
        """The first and the last month of each unbroken stretch."""
        firsts = [month for month in self.months if month - 1 not in self.months]
        return list(zip(firsts, (month for month in self.months if month + 1 not in self.months), strict=True))

    def total(self, name: str) -> Decimal | None:
        known = [value for month in self.money if (value := getattr(month, name)) is not None]
        return sum(known, ZERO) if known else None


def _nearest(months: Sequence[Period], today: date) -> Period:
    return min(months, key=lambda month: abs(month.months_since(Period.of(today))), default=Period.of(today))


def _named(seller: str, buyer: str) -> dict[str, Any]:
    names = party_names([seller, buyer])
    return {"seller": seller, "seller_name": names[seller], "buyer": buyer, "buyer_name": names[buyer]}


def _published(months: Iterable[Period]) -> QuerySet[Run]:
    return Run.objects.filter(state=Run.State.PUBLISHED, period__in=set(published_months()).intersection(months))


def _add_from_ledger(
    money: dict[Period, MonthOfContract],
    months: Sequence[Period],
    debts: Q,
    buyers: Collection[str],
    sellers: Collection[str],
    companies: Companies,
) -> list[MonthOfContract]:
    """What is unpaid, with charged late fees, and the old system's advances. The latest month comes first."""

    def of(period: Period, number: str) -> MonthOfContract:
        return money.setdefault(period, MonthOfContract(period, number, has_lines=False))

    owed = Obligation.objects.filter(debts, period__in=months, debtor__in=[*buyers, *sellers])
    if companies is not None:
        owed = owed.filter(Q(debtor__in=companies) | Q(creditor__in=companies))
    unpaid = owed.filter(open_rub__gt=0)
    for period, number, debtor, rub in unpaid.values_list("period", "contract", "debtor", "open_rub"):
        of(period, number).add("buyer_owes_rub" if debtor in buyers else "seller_owes_rub", rub)
    old_advances = owed.filter(stage=OPENING, kind__in=ADVANCE_KINDS, parent=None, amount_rub__gt=0)
    for period, number, rub in old_advances.values_list("period", "contract", "amount_rub"):
        if not billed_by_old_system(period):  # of an earlier month, only the unpaid ones moved in
            of(period, number).add("advances_rub", rub)
    return [money[period] for period in sorted(money, reverse=True)]


def of_capacity_contract(contract: Contract, companies: Companies) -> Dossier:
    today = timezone.localdate()
    ownership = Ownership([contract.gtp_id])
    sellers = {month: ownership.owner(contract.gtp_id, month) for month in months_served(contract)}
    buyers = {contract.buyer_id, *(ownership.succession.in_month(contract.buyer_id, month) for month in sellers)}
    buys = companies is None or not buyers.isdisjoint(companies)
    months = [month for month, seller in sellers.items() if buys or seller in (companies or ())]
    sells = companies is None or all(seller in companies for seller in sellers.values())
    numbers = {contract.number, *contract.history.values_list("number", flat=True)}
    supply = {"gtp": contract.gtp_id, "mechanism": contract.mechanism}

    money: dict[Period, MonthOfContract] = {}
    runs = _published(months).in_bulk()
    lines = Line.objects.filter(run__in=list(runs), buyer__in=buyers, contract__in=numbers)
    lines = lines.filter(charge__gtp=contract.gtp_id, charge__mechanism=contract.mechanism)
    if not buys:
        lines = lines.filter(charge__seller__in=companies or ())
    for line in lines.select_related("charge").defer("charge__stored_steps").order_by("run"):
        period = runs[line.run_id].period
        _add_line(money.setdefault(period, MonthOfContract(period)), line)
    debts = Q(market=contract.mechanism, contract__in=numbers)

    related = Contract.objects.filter(**supply, buyer=contract.buyer_id).exclude(pk=contract.pk).in_order_of_force()
    history = histories.of_capacity_contract(contract, months, sells=sells)
    return Dossier(
        contract=contract,
        kind="capacity",
        market=contract.mechanism,
        gtp=contract.gtp_id,
        **_named(ownership.owner(contract.gtp_id, _nearest(months, today)), contract.buyer_id),
        state=catalogue.capacity_contracts(None, today).values_list("state", flat=True).get(pk=contract.pk),
        months=months,
        numbers=numbers,
        money=_add_from_ledger(money, months, debts, buyers, set(sellers.values()), companies),
        history=history if buys or sells else _while_selling(history, ownership, contract.gtp_id, companies or ()),
        terms=[term for term in Supply.objects.filter(**supply) if any(map(term.covers, months))],
        related=list(related) if buys or sells else [],
    )


def _while_selling(
    history: list[Revision], ownership: Ownership, gtp: str, companies: Collection[str]
) -> list[Revision]:
    return [each for each in history if ownership.owner(gtp, Period.of(timezone.localdate(each.at))) in companies]


def _add_line(month: MonthOfContract, line: Line) -> None:
    kind = line.charge.kind
    month.number = line.contract
    if kind in PAID_BY_SELLER:
        month.add("fines_rub", line.gross_rub)
    elif kind in ADVANCES:
        month.add("advances_rub", line.gross_rub)
        if month.final_rub is None:
            month.price = line.charge.price
    elif kind == Kind.FINAL:
        month.add("final_rub", line.gross_rub)
        month.add("volume", line.volume_mw)
        if line.charge.pool:  # a mere return of advances has no price
            month.price = line.charge.price


def of_bilateral_contract(contract: bilateral.Contract, companies: Companies) -> Dossier:
    today = timezone.localdate()
    parties = contract.parties
    months = parties.months_of(companies)
    numbers = {contract.number, *(version.conditions.number for version in contract.versions.all())}
    in_months = [parties.in_month(month) for month in months]
    sellers, buyers = {each.seller for each in in_months}, {each.buyer for each in in_months}

    legs = bilateral.Leg.objects.filter(
        run__in=_published(months), contract__in=numbers, seller__in=sellers, buyer__in=buyers
    )
    by_month = defaultdict(list)
    for leg in legs.select_related("run").defer("hours_kwh", "stored_steps"):
        by_month[leg.run.period].append(leg)
    money = {
        period: MonthOfContract(
            period,
            number=legs[0].contract,
            volume=sum((leg.mwh for leg in legs), ZERO),
            price=legs[0].price if len({leg.price for leg in legs}) == 1 else None,
            final_rub=sum((leg.gross_rub for leg in legs), ZERO),
        )
        for period, legs in by_month.items()
    }
    debts = Q(market=bilateral.MARKET, contract__in=numbers)
    return Dossier(
        contract=contract,
        kind=bilateral.MARKET,
        market=bilateral.MARKET,
        gtp=contract.buyer_gtp_id,
        **_named(*parties.nearest(Period.of(today), companies)),
        state=catalogue.bilateral_contracts(None, today).values_list("state", flat=True).get(pk=contract.pk),
        months=months,
        numbers=numbers,
        money=_add_from_ledger(money, months, debts, buyers, sellers, companies),
        history=histories.of_bilateral_contract(contract, months),
    )


def _energy_money(contract: EnergyContract) -> list[MonthOfContract]:
    """The final is the company's position in the month's matrix. What ЦФР holds has not reached the company."""
    code, sells = contract.participant_id, contract.side == Side.SELL
    names = ContractNames([code])
    money: dict[Period, MonthOfContract] = {}

    def of(period: Period) -> MonthOfContract:
        return money.setdefault(period, MonthOfContract(period, contract.number))

    finals = Run.objects.filter(state=Run.State.PUBLISHED, stage=Stage.MATRIX_FINAL)
    margins = Margin.objects.filter(
        matrix__run__in=finals, participant=code, sector=contract.sector, side=contract.side
    )
    for margin in margins.select_related("matrix__run"):
        period = margin.matrix.run.period
        if names.registered(replace(contract.key, territory=margin.matrix.territory), str(period)) == contract:
            of(period).add("volume", from_units(margin.volume_kwh, 3))
            of(period).add("final_rub", margin.cost_rub)
    for owes in (True, False):
        periods = periods_of(DebtTotal.objects.filter(participant=code, owes=owes))
        debts = Obligation.objects.filter(period__in=periods, **{"debtor" if owes else "creditor": code})
        left = F("open_rub") if owes else F("open_rub") + F("transit_rub") + F("deferred_rub")
        billed_advances = Sum("amount_rub", filter=Q(kind__in=ADVANCE_KINDS, parent=None))
        for key, under in names.under_each(debts, owes=owes).items():
            sums = (
                debts.filter(under)
                .values_list("period")
                .annotate(left=Sum(left, output_field=BigIntegerField()), advances=billed_advances)
            )
            for period, left_kop, advances_kop in raw_rows(sums, streamed=False):
                if names.registered(key, period) == contract:
                    month = of(Period.parse(period))
                    month.add("seller_owes_rub" if owes == sells else "buyer_owes_rub", from_units(int(left_kop), 2))
                    if advances_kop is not None:
                        month.add("advances_rub", from_units(int(advances_kop) * (-1 if owes == sells else 1), 2))
    return [money[period] for period in sorted(money, reverse=True)]


def of_energy_contract(contract: EnergyContract, companies: Companies) -> Dossier:
    """Its other party is ЦФР, so whoever may read it sees all of it."""
    listed = catalogue.energy_contracts(None, timezone.localdate()).get(pk=contract.pk)
    money = _energy_money(contract)
    return Dossier(
        contract=contract,
        kind=catalogue.ENERGY,
        market=contract.sector,
        gtp="",
        **_named(listed.seller_code, listed.buyer_code),
        state=listed.state,
        months=sorted(month.period for month in money),
        numbers={contract.number, *contract.history.values_list("number", flat=True)},
        money=money,
        history=histories.of_energy_contract(contract),
    )
