"""What the bilateral tables must satisfy, whether loaded or typed in."""

from collections.abc import Sequence

from settlement.bilateral import registering, selectors
from settlement.bilateral.models import Contract, ForecastBalance, PackageShare, PriceNotice, Tariff, Term
from settlement.intake.schema import Findings
from settlement.market.models import Gtp
from settlement.rules.bilateral.conditions import NOTIFIED_PRICE, Conditions
from settlement.rules.bilateral.registration import Breach
from settlement.rules.messages import say


def check_loaded_contracts(records: Sequence[Contract | Term | PackageShare]) -> Findings:
    """The contracts that a load touched, as it has left them. They are already registered, so no deadline applies."""
    registering.lock_register()
    contracts = selectors.stored_conditions(registering.contracts_behind(records))
    bare = {contract.number for contract in contracts if not contract.terms}
    correctable = selectors.correctable([contract.number for contract in contracts])
    for contract, breach in registering.breaches_of(contracts, correctable=correctable):
        blamed = _record_at_fault(contract, breach)
        # A row of another table that came in the same load is reported by that table's check, with its file and line.
        if type(blamed) is type(records[0]) or blamed.load_id != records[0].load_id:
            yield blamed, breach.problem
    for record in records:
        if isinstance(record, Contract) and record.number in bare:
            yield record, say("Load a new contract together with its rows of bilateral_terms and bilateral_packages.")


def _record_at_fault(contract: Conditions, breach: Breach) -> Contract | Term | PackageShare:
    if breach.station:
        return Term.objects.get(contract__number=contract.number, station=breach.station, period=breach.month)
    if breach.month:
        return PackageShare.objects.get(package=contract.package, period=breach.month)
    return Contract.objects.get(number=contract.number)


def check_notices(notices: Sequence[PriceNotice]) -> Findings:
    numbers = {notice.contract_id for notice in notices}
    variants = dict(Contract.objects.filter(number__in=numbers).values_list("number", "price_variant"))
    legs = set(Term.objects.filter(contract__in=numbers).values_list("contract", "station", "period"))
    for notice in notices:
        if variants.get(notice.contract_id) != NOTIFIED_PRICE:
            yield notice, say("Only a contract with price variant 2 takes a price notice.").at("contract")
        if (notice.contract_id, notice.station, notice.period) not in legs:
            facts = {"station": notice.station, "month": notice.period}
            yield notice, say("The contract has no supply from %(station)s in %(month)s.", **facts).at("station")
        if notice.price <= 0:
            yield notice, say("A notified price must be above zero (Regulation 16, 7.4.15).").at("price")


def check_tariffs(tariffs: Sequence[Tariff]) -> Findings:
    sources = selectors.sources()
    for tariff in tariffs:
        if tariff.station not in sources:
            yield tariff, say("%(code)s is not a station or an import ГТП.", code=tariff.station).at("station")


def check_balance(entries: Sequence[ForecastBalance]) -> Findings:
    known = {*selectors.sources(), *Gtp.objects.filter(kind__in=Gtp.BUYING_KINDS).values_list("code", flat=True)}
    for entry in entries:
        if entry.code not in known:
            problem = say("%(code)s is not a station, or a consumption, export or import ГТП.", code=entry.code)
            yield entry, problem.at("code")
