"""Freezing the advances that the old system billed, and reading them back as a final needs them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from settlement.capacity.models import Contract
from settlement.market.models import Gtp
from settlement.market.selectors import parameters_on
from settlement.rules.capacity import engine
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Pool
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.numbers import from_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.old_advances import OLD_ADVANCES, old_advances
from settlement.runs.snapshot import Snapshot


@dataclass
class Advances:
    """What one seller billed in advance for one supply, and the contracts of buyers that the final may not know."""

    lines: list[engine.Line] = field(default_factory=list)
    contracts: dict[str, tuple[str, str]] = field(default_factory=dict)


@dataclass
class _Sums:
    gross_kop: Counter[str] = field(default_factory=Counter)
    vat_kop: Counter[str] = field(default_factory=Counter)
    numbers: dict[str, str] = field(default_factory=dict)


def freeze_old_advances(snapshot: Snapshot, period: Period) -> set[str]:
    """After the supplies and their contracts. Returns the parties.

    A row is one seller's supply, with the amount and its VAT for each buyer. A buyer that the final does not bill
    also has its ГТП, and its contract's date and number. VAT that was not given is taken at the month's rate.
    """
    rate = cache(lambda: parameters_on(period.first_day)[VAT])
    sums: dict[tuple[str, str], _Sums] = defaultdict(_Sums)
    for each in old_advances(period, MECHANISMS):
        vat_kop = each.vat_kop
        if vat_kop is None:
            vat_kop = vat_included(abs(each.gross_kop), rate()) * (1 if each.gross_kop > 0 else -1)
        of_seller = sums[f"{each.gtp} {each.market}", each.payee]
        of_seller.gross_kop[each.payer] += each.gross_kop
        of_seller.vat_kop[each.payer] += vat_kop
        of_seller.numbers[each.payer] = each.contract
    gtp_of = cache(_some_gtp_of)
    for (key, seller), of_seller in sums.items():
        supply, contracts = (snapshot.rows(table).get(key) for table in ("supplies", "contracts"))
        billed = set(contracts.values) if supply and contracts and supply.values["participant"] == seller else set()
        numbers = [number for buyer, number in of_seller.numbers.items() if buyer not in billed]
        signed = dict(Contract.objects.filter(number__in=numbers).values_list("number", "signed_on"))
        values = {}
        for buyer, number in sorted(of_seller.numbers.items()):
            values[buyer] = f"{from_units(of_seller.gross_kop[buyer], 2)} {from_units(of_seller.vat_kop[buyer], 2)}"
            if buyer not in billed:
                values[buyer] += f" {gtp_of(buyer)} {signed.get(number, period.first_day)} {number}"
        snapshot.add(OLD_ADVANCES, f"{key} {seller}", values, audience=seller)
    return {code for (_, seller), of_seller in sums.items() for code in (seller, *of_seller.numbers)}


def _some_gtp_of(buyer: str) -> str:
    """The old system's rows name none, and the line of nothing that returns an advance needs one."""
    own = Gtp.objects.filter(participant=buyer, kind=Gtp.Kind.CONSUMPTION).order_by("code")
    return own.values_list("code", flat=True).first() or buyer


def supplies_with_old_advances(snapshot: Snapshot) -> set[str]:
    return {key.rsplit(" ", 1)[0] for key in snapshot.rows(OLD_ADVANCES)}


def frozen_old_advances(snapshot: Snapshot, supply_key: str, pool: Pool | None) -> dict[str, Advances]:
    """By seller. A buyer's advance stands under any one of its ГТП, since a true-up is by contract."""
    found = {}
    for key, row in sorted(snapshot.rows(OLD_ADVANCES).items()):
        of_supply, seller = key.rsplit(" ", 1)
        if of_supply != supply_key:
            continue
        gtps = {each.buyer: each.gtp for each in pool.buyers} if pool else {}
        advances = found[seller] = Advances()
        for buyer, text in row.values.items():
            gross, vat, *unbilled = text.split(" ", 4)
            if unbilled:
                gtps[buyer], signed_on, number = unbilled
                advances.contracts[buyer] = number, signed_on
            advances.lines.append(engine.Line(buyer, gtps[buyer], None, Decimal(gross) - Decimal(vat), Decimal(vat)))
    return found
