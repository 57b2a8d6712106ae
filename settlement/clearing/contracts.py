"""What papers, pages and the bank call the contract of a debt. `rules.clearing.energy` says why it is not the key."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any, Self

from django.db.models import Case, F, Q, QuerySet, When

from settlement.clearing import selectors
from settlement.clearing.ledger import read_debts
from settlement.clearing.models import EnergyContract, Obligation, Session
from settlement.matrices.markets import ADVANCE_1, ADVANCE_2, FINAL, MARKETS
from settlement.rules.clearing import energy
from settlement.rules.clearing.debts import CFR, CREDIT, Terms
from settlement.rules.clearing.energy import MATRIX_KEYS, EnergyContractKey, Legs
from settlement.rules.clearing.registry import PaymentKey, merge_payments
from settlement.rules.matrices.positions import FAR_EAST, territory_in
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.runs.notices import notify
from settlement.storage.bulk import raw_rows

OF_MATRICES = Q(market__in=MARKETS, contract__in=MATRIX_KEYS)
_MOST_SOUGHT = 20  # contracts at a time: each adds its conditions to the query


def registered_numbers(**only: Any) -> dict[str, str]:
    """By `EnergyContractKey`, as text."""
    rows = EnergyContract.objects.filter(**only).values_list("participant", "territory", "sector", "side", "number")
    return {str(EnergyContractKey(*key)): number for *key, number in rows}


def _keys_for(key: EnergyContractKey, period: str) -> list[str]:
    """Once the Far East shares the price zones' matrix, its companies go on under the contracts that they have."""
    keys = [key]
    if key.territory != FAR_EAST and key.territory == territory_in(Period.parse(period), FAR_EAST):
        keys.append(EnergyContractKey(key.participant, FAR_EAST, key.sector, key.side))
    return list(map(str, keys))


def naming_columns(owes: bool, path: str = "") -> list[Case]:
    """What else to group a company's debts by, for each group to be under one energy contract.

    The hundreds of companies at the other end of a matrix make no difference, so they stay together.
    """
    of_matrices = Q(**{f"{path}market__in": MARKETS})
    is_cell = Q(**{f"{path}via_cfr": True, f"{path}parent": None})
    return [
        *(Case(When(of_matrices, then=F(path + name))) for name in ("kind", "contract", "parent")),
        Case(When(of_matrices & ~is_cell, then=F(path + ("creditor" if owes else "debtor")))),
    ]


def terms_for_naming(
    period: str, market: str, reverse: bool, party: str, naming: Sequence[Any], *, owes: bool
) -> Terms:
    """Of such a group. `naming` holds the values of `naming_columns`."""
    kind, contract, parent, other = naming
    debtor, creditor = (party, other or "") if owes else (other or "", party)
    named = period, "", market, kind or "", contract or ""
    return Terms(*named, debtor, creditor, date.min, reverse=reverse, parent_id=parent)


class ContractNames:
    """By the register, or by `numbers` that were taken from it. With `companies`, it is asked only of their debts."""

    def __init__(self, companies: Collection[str] = (), numbers: Mapping[str, str] | None = None) -> None:
        self._companies = companies
        self._given = numbers
        self._known_parents: dict[int, Terms] = {}
        self._parents = cache(self._read_parents)
        self._has_bought = cache(self._read_has_bought)
        self.name = cache(self._name)

    def read_ahead(self) -> Self:
        """For a list of the companies' debts, so that its queries do not grow with the months that it spans."""
        self._given = self._numbers
        if self._companies:
            self._known_parents = self._read_parents(None)
        return self

    @cached_property
    def _contracts(self) -> dict[str, EnergyContract]:
        contracts = EnergyContract.objects.filter(**({"participant__in": self._companies} if self._companies else {}))
        return {str(contract.key): contract for contract in contracts}

    @cached_property
    def _numbers(self) -> Mapping[str, str]:
        return registered_numbers() if self._given is None else self._given

    def registered(self, key: EnergyContractKey, period: str) -> EnergyContract | None:
        return next(filter(None, map(self._contracts.get, _keys_for(key, period))), None)

    def _name(self, key: EnergyContractKey, period: str) -> str:
        """Its number, or else words."""
        return next(filter(None, map(self._numbers.get, _keys_for(key, period))), key.in_words)

    def key_of(self, terms: Terms, owes: bool) -> EnergyContractKey | None:
        """The debtor's contract, or the creditor's. None if the debt is not of a matrix."""
        return self._legs(terms)[not owes] if energy.is_of_a_matrix(terms) else None

    def of(self, terms: Terms, owes: bool) -> tuple[str, str]:
        """The market and the contract, as the debtor knows them, or the creditor."""
        key = self.key_of(terms, owes)
        return (key.sector, self.name(key, terms.period)) if key else (terms.market, terms.contract)

    def _legs(self, terms: Terms) -> Legs:
        if terms.parent_id:
            parent = self._known_parents.get(terms.parent_id) or self._parents(terms.period).get(terms.parent_id)
            parent = parent or Obligation.objects.get(pk=terms.parent_id).terms
            return energy.legs_from_parent(terms, parent, self._legs(parent))
        if terms.kind == CREDIT:  # it does not say which bill was overpaid
            has_bought = self._has_bought(terms.creditor, terms.market, terms.contract)
            _, payers = energy.legs_of(terms, from_seller=has_bought)
            return payers, payers  # a payee other than ЦФР took the bill over, and has no contract of its own
        return energy.legs_of(terms, from_seller=energy.seller_pays(terms))

    def _read_parents(self, period: str | None) -> dict[int, Terms]:
        children = Obligation.objects.filter(OF_MATRICES, parent__isnull=False)
        if period:
            children = children.filter(period=period)
        if self._companies:
            children = children.filter(Q(debtor__in=self._companies) | Q(creditor__in=self._companies))
        return {debt.id: debt.terms for debt in read_debts(Obligation.objects.filter(pk__in=children.values("parent")))}

    def _read_has_bought(self, company: str, market: str, contract: str) -> bool:
        bills = selectors.billed_to(company).filter(kind__in=(ADVANCE_1, ADVANCE_2, FINAL), reverse=False)
        return bills.filter(market=market, contract=contract).exists()

    def under_each(self, debts: QuerySet[Obligation], *, owes: bool) -> dict[EnergyContractKey, Q]:
        """For each energy contract that the debtors of these debts have, or the creditors, what selects its debts."""
        own = "debtor" if owes else "creditor"
        rows = (
            debts.filter(OF_MATRICES).order_by().values_list("period", "market", "reverse", own, *naming_columns(owes))
        )
        billed: dict[EnergyContractKey, set[Q]] = defaultdict(set)
        parents: dict[tuple[EnergyContractKey, str], set[int]] = defaultdict(set)
        for period, market, reverse, party, *naming in list(raw_rows(rows.distinct())):
            terms = terms_for_naming(period, market, reverse, party, naming, owes=owes)
            key = self._legs(terms)[not owes]
            kind, contract, parent = terms.kind, terms.contract, terms.parent_id
            if parent:
                parents[key, party].add(parent)
            else:
                alike = {"market": market, "kind": kind, "contract": contract, "reverse": bool(reverse), own: party}
                billed[key].add(Q(**alike, parent=None))
        for (key, party), ids in parents.items():
            billed[key].add(Q(**{own: party}, parent__in=tuple(ids)))
        return {key: Q(*groups, _connector=Q.OR) for key, groups in billed.items()}


def debts_numbered_like(text: str, debts: QuerySet[Obligation], companies: Collection[str]) -> Q:
    """Those under the energy contracts, of these companies or of any, whose numbers hold the text."""
    numbers = registered_numbers(**({"participant__in": companies} if companies else {}))
    wanted = [key for key, number in numbers.items() if text.casefold() in number.casefold()][:_MOST_SOUGHT]
    holders = {key.split()[0] for key in wanted}
    names = ContractNames(holders)
    found = Q(pk__in=())
    for owes, role in ((True, "debtor__in"), (False, "creditor__in")):
        for key, under in names.under_each(debts.filter(**{role: holders}), owes=owes).items():
            if str(key) in wanted:
                found |= under
    return found


def tell_parties(terms: Terms, about: int, news: Callable[[str], Message]) -> None:
    """`news` gets the name that each party has for the contract. `about` is the obligation that the notice opens."""
    names = ContractNames((terms.debtor,))
    successors = selectors.holders()
    debtor, creditor = (successors.get(code, code) for code in (terms.debtor, terms.creditor))
    for party in sorted({debtor, creditor} - {CFR}):
        notify(party, news(names.of(terms, party == debtor)[1]), "clearing:obligation", about)


class SessionOrders:
    """Merges a session's payments by the contracts' numbers that it was opened with (appendix 53.2, 3)."""

    def __init__(self, session: Session) -> None:
        numbers = session.energy_contracts
        self._naming = None if numbers is None else ContractNames(numbers=numbers).of
        self._successors = session.conditions.successors

    def merge(self, moves: Iterable[tuple[Terms, int, int]]) -> dict[PaymentKey, int]:
        """The terms are as billed: a successor pays under its predecessor's contract, from its own account."""
        merged = merge_payments(moves, self._naming)
        holder = self._successors.get
        for key in [key for key in merged if holder(key.payer) or holder(key.payee)]:
            held = key._replace(payer=holder(key.payer, key.payer), payee=holder(key.payee, key.payee))
            merged[held] = merged.get(held, 0) + merged.pop(key)
        return merged
