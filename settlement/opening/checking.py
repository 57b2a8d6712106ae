"""From a file's rows to the ledger's terms, with every error at once. All of it is assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from sys import intern
from typing import Any

from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing.ledger import kop_of
from settlement.intake.blocks import Block
from settlement.intake.problems import Problems
from settlement.intake.spelling import nearest
from settlement.matrices import markets
from settlement.opening import selectors
from settlement.opening.dating import Opening
from settlement.opening.models import OpeningRow
from settlement.opening.register import Register
from settlement.opening.summary import Summary
from settlement.opening.table import KINDS_BY_MARKET
from settlement.rules.bounds import Bounds, months_later
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import ADVANCES, PAID_BY_SELLER
from settlement.rules.clearing.debts import CFR, LATE_FEE, Terms
from settlement.rules.messages import Message, say, say_roubles, spell
from settlement.rules.numbers import from_units
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.models.run import STAGE_TITLES
from settlement.storage.bulk import raw_rows

_MONTHS_TO_PAY = 60  # a debt may have been put off by agreement
_MOST_SUGGESTIONS = 50
_MOST_NAMED = 3
_LARGEST_KOP = 500 * 10**9 * 100
_MATRIX_STAGES = {markets.ADVANCE_1: Stage.MATRIX_ADVANCE_1, markets.ADVANCE_2: Stage.MATRIX_ADVANCE_2}

_Key = tuple[str, str, str, str, str, str, str, str]  # period, market, kind, contract, debtor, creditor, due, gtp
_Faults = Iterator[Message]  # each is `at` its column


@dataclass(slots=True)
class Balance:
    """A row, turned so that its amounts are not below zero."""

    period: Period
    market: str
    kind: str
    contract: str
    debtor: str
    creditor: str
    due: date
    gtp: str  # as the file gave it
    billed_kop: int
    paid_kop: int
    vat_kop: int | None
    block: Block
    number: int
    is_owed_back: bool = False  # it runs against the way in which its kind is paid
    ledgers_gtp: str = ""
    ledgers_contract: str = ""

    @property
    def terms(self) -> Terms:
        named = _spelt(self.period), "", self.market, self.kind, self.ledgers_contract or self.contract
        return Terms(*named, self.debtor, self.creditor, self.due, reverse=self.is_owed_back, gtp=self.ledgers_gtp)

    def key(self, gtp: str) -> _Key:
        named = _spelt(self.period), self.market, self.kind, self.contract
        return *named, self.debtor, self.creditor, _spelt(self.due), gtp


@cache
def _spelt(when: Period | date) -> str:
    return str(when)


def _roubles(kop: int) -> Message:
    return say_roubles(from_units(kop, 2))


def _moved_in_before() -> dict[_Key, tuple[int, int, int]]:
    names = "period", "market", "kind", "debtor", "creditor", "due", "gtp"
    rows = OpeningRow.objects.filter(move_in__reversal=None)
    known = {}
    for contract, billed, paid, number, *rest in raw_rows(
        rows.values_list("contract", "billed_rub", "paid_rub", "move_in", *names)
    ):
        period, market, kind, debtor, creditor, due, gtp = (intern(str(each)) for each in rest)
        known[period, market, kind, contract, debtor, creditor, due, gtp] = billed, paid, number
    return known


@dataclass
class _Doubt:
    """One warning for many rows."""

    count: int = 0
    examples: list[str] = field(default_factory=list)

    def add(self, example: object) -> None:
        self.count += 1
        if len(self.examples) < _MOST_NAMED:
            self.examples.append(str(example))

    def told(self, what: Message) -> list[Message]:
        told = say(
            "%(what)s In all: %(count)s, such as %(examples)s.",
            what=what,
            count=self.count,
            examples="; ".join(self.examples),
        )
        return [told] if self.count else []


class Checker:
    """Give it every row, and then `finish`. `new` has the rows that have not moved in before."""

    def __init__(self, opening: Opening, problems: Problems) -> None:
        self.opening = opening
        self.problems = problems
        self.new: list[Balance] = []
        self.summary = Summary()
        self._register = Register()
        self._before = _moved_in_before()
        self._seen: dict[_Key, Balance] = {}
        self._published = set(Run.objects.filter(state=Run.State.PUBLISHED).values_list("period", "stage"))
        self._unpaid_kop = self._overpaid_kop = 0
        self._repeated, self._misnamed, self._unsupplied = _Doubt(), _Doubt(), _Doubt()
        self._dates_faults = cache(lambda period, due: list(self._check_dates(period, due)))

    def take(self, block: Block, number: int, values: Mapping[str, Any]) -> None:
        faults = [
            *self._check_names(values),
            *self._dates_faults(values["period"], values["due"]),
            *_check_amounts(values),
        ]
        faults = faults or list(self._place(_balance_of(values, block, number), values["kind"]))
        for fault in faults:
            value = values.get(fault.place)
            cell = block.header(fault.place), "" if value is None else spell(value)
            self.problems.add(block.at(number).problem(fault.at(""), *cell))

    def finish(self) -> None:
        """The file's own total is checked only if every row could be added up."""
        if not self.problems:
            self.problems.add(*self._check_total())
        self.summary.warnings += [
            *self._check_first_month(),
            *self._repeated.told(say("Rows that repeat an earlier row exactly count once.")),
            *self._misnamed.told(say("The register has these contracts under another mechanism or other parties.")),
            *self._unsupplied.told(
                say("The register lacks that seller's supply in that month, so the final returns these advances.")
            ),
            *self._unadvanced().told(
                say(
                    "Contracts in force lack an advance. If the old system billed it, add it even if it is paid, "
                    "or the final bills it again."
                )
            ),
        ]
        self._seen.clear()

    def _check_first_month(self) -> _Faults:
        planned, first = selectors.planned_first_month(), self.opening.first_month
        if planned and planned != first and not self._before:
            yield say(
                "The operator chose %(planned)s as the first month, and these files say %(first)s. "
                "Months before the first are never published here.",
                planned=planned,
                first=first,
            )

    def _check_names(self, values: Mapping[str, Any]) -> _Faults:
        market, parties = values["market"], (values["debtor"], values["creditor"])
        if values["kind"] not in KINDS_BY_MARKET[market]:
            kinds = ", ".join(dict.fromkeys(KINDS_BY_MARKET[market].values()))
            yield say("The kinds of %(market)s are: %(kinds)s.", market=market, kinds=kinds).at("kind")
        for column, code in zip(("debtor", "creditor"), parties, strict=True):
            if code == CFR and market not in markets.MARKETS:
                yield say("ЦФР is a party only to energy. Name the company.").at(column)
            elif code != CFR and code not in self._register.companies:
                yield self._unknown(code, self._register.companies).at(column)
        if parties[0] == parties[1]:
            yield say("The debtor and the creditor are the same.").at("creditor")
        elif market in markets.MARKETS and CFR not in parties:
            yield say("Energy is paid through ЦФР, so name ЦФР as the debtor or the creditor.").at("creditor")

    def _unknown(self, code: str, known: set[str]) -> Message:
        if len(self.problems) < _MOST_SUGGESTIONS and (suggestion := nearest(code, known)):
            return say("This is not in the register. Did you mean %(code)s?", code=suggestion)
        return say("This is not in the register. The operator loads it first.")

    def _check_dates(self, period: Period, due: date) -> _Faults:
        day = self.opening.day
        billable = max(Period.of(day) + 1, self.opening.first_month)
        if period > billable:
            yield say("The old system cannot have billed this month by %(day)s.", day=day).at("period")
        else:
            why = say("Nothing falls due before its month begins.")
            latest = max(months_later(day, _MONTHS_TO_PAY), period.first_day)
            yield from Bounds(period.first_day, latest, why_not_earlier=why).problems(due, "due")

    def _place(self, balance: Balance, named_kind: str) -> _Faults:
        earlier = self._seen.setdefault(balance.key(balance.gtp), balance)
        if earlier is not balance:
            yield from self._check_repeat(balance, earlier)
            return
        self._unpaid_kop += max(balance.billed_kop - balance.paid_kop, 0)
        self._overpaid_kop += max(balance.paid_kop - balance.billed_kop, 0)
        self._find_contract(balance, named_kind)
        for gtp in (balance.gtp, balance.ledgers_gtp, "") if self._before else ():
            if before := self._before.get(balance.key(gtp)):
                yield from self._check_against(balance, *before)
                return
        if balance.period >= self.opening.first_month and balance.kind != LATE_FEE:
            yield from self._check_advance(balance)
        if balance.billed_kop or balance.paid_kop:
            self.new.append(balance)
            self.summary.add(balance.market, balance.debtor, balance.creditor, balance.billed_kop, balance.paid_kop)

    def _check_repeat(self, balance: Balance, earlier: Balance) -> _Faults:
        if all(getattr(balance, name) == getattr(earlier, name) for name in ("billed_kop", "paid_kop", "vat_kop")):
            self._repeated.add(balance.block.at(balance.number))
        else:
            problem = say(
                "The row at %(place)s is for the same debt, with other amounts. Keep one, or add the two up.",
                place=earlier.block.at(earlier.number),
            )
            yield problem.at("billed_rub")

    def _check_against(self, balance: Balance, billed_kop: int, paid_kop: int, number: int) -> _Faults:
        if (balance.billed_kop, balance.paid_kop) == (billed_kop, paid_kop):
            self.summary.already_in += 1
            return
        problem = say(
            "This debt moved in with file № %(number)s: %(billed)s RUB billed, and %(paid)s paid. Give a later "
            "correction as a row of its own, with its own due date. Record a later payment as a payment.",
            number=number,
            billed=_roubles(billed_kop),
            paid=_roubles(paid_kop),
        )
        yield problem.at("billed_rub" if balance.billed_kop != billed_kop else "paid_rub")

    def _find_contract(self, balance: Balance, named_kind: str) -> None:
        """Fill in the contract's ГТП, and which way the debt runs, wherever the register tells."""
        register = self._register
        parties = balance.debtor, balance.creditor
        seller = buyer = ""
        if balance.market in MECHANISMS:
            mechanism, gtp, buyer = register.contracts.get(balance.contract, ("", "", ""))
            if gtp and (mechanism != balance.market or not self._fits(gtp, buyer, balance)):
                self._misnamed.add(balance.contract)
                gtp = buyer = ""
            balance.ledgers_gtp = balance.gtp or gtp
            if balance.ledgers_gtp in register.generation:
                seller = register.owner(balance.ledgers_gtp, balance.period)
        elif balance.market == BILATERAL:
            seller = register.bilateral_sellers.get(balance.contract, "")
        if balance.market in markets.MARKETS or balance.kind == LATE_FEE:
            return
        if buyer not in parties and seller not in parties:
            buyer = register.only_buyer_among(*parties)
        if buyer in parties or seller in parties:
            seller_owes = seller == balance.debtor if seller in parties else buyer == balance.creditor
            balance.is_owed_back = seller_owes != (balance.kind in PAID_BY_SELLER)
        elif named_kind == markets.REFUND:
            balance.is_owed_back = not balance.is_owed_back

    def _fits(self, gtp: str, buyer: str, balance: Balance) -> bool:
        parties = balance.debtor, balance.creditor
        return buyer in parties and self._register.owner(gtp, balance.period) in parties

    def _check_advance(self, balance: Balance) -> _Faults:
        """From the first month on, the old system's advances stand in for ours, and nothing else is its to bill."""
        period = balance.period
        if balance.kind not in ADVANCES:
            problem = say(
                "From %(first)s on, only advances and late fees move in. The rest is billed here.",
                first=self.opening.first_month,
            )
            yield problem.at("kind")
            return
        is_energy = balance.market in markets.MARKETS
        stage = _MATRIX_STAGES[balance.kind] if is_energy else Stage.ADVANCE
        for published in (stage, Stage.MATRIX_FINAL if is_energy else Stage.FINAL):
            if (period, published) in self._published:
                facts = {"stage": say(STAGE_TITLES[published]), "period": period}
                yield say("%(stage)s, %(period)s: it is already published here.", **facts).at("period")
                return
        yield from self._name_matrix(balance) if is_energy else self._name_supply(balance)
        self.summary.advances.add((_spelt(period), stage.value))

    def _name_matrix(self, balance: Balance) -> _Faults:
        company = balance.creditor if balance.debtor == CFR else balance.debtor
        balance.ledgers_contract = self._register.matrix_of(balance.market, balance.contract, company)
        if not balance.ledgers_contract:
            yield say("Its non-price zone is not clear. Write the contract as ncz-1/non_price, for example.").at(
                "contract"
            )

    def _name_supply(self, balance: Balance) -> _Faults:
        register = self._register
        parties = balance.creditor, balance.debtor
        gtp = balance.ledgers_gtp or register.only_gtp_between(*parties, balance.market, balance.period)
        if not gtp:
            problem = say(
                "The final must be set against this advance, but the register has no such contract between these "
                "companies. Load the contract first, or give the generation ГТП in the column gtp."
            )
            yield problem.at("contract")
        elif gtp not in register.generation:
            yield say("This is no generation ГТП of the register.").at("gtp")
        elif balance.is_owed_back:
            yield say("The buyer owes an advance to the seller. Give it as it stood after any correction.").at("debtor")
        elif (balance.market, gtp) not in register.supplies(balance.period):
            self._unsupplied.add(f"{gtp} {balance.market} {balance.period}")
        elif register.owner(gtp, balance.period) != balance.creditor:
            self._unsupplied.add(f"{gtp} {balance.creditor} {balance.period}")
        balance.ledgers_gtp = gtp

    def _unadvanced(self) -> _Doubt:
        """Only in a first file: a further one need not repeat the others."""
        doubt = _Doubt()
        months = [Period.parse(month) for month, stage in sorted(self.summary.advances) if stage == Stage.ADVANCE]
        for period in () if self._before else months:
            given = {
                (each.market, each.ledgers_gtp, each.debtor, each.kind) for each in self.new if each.period == period
            }
            for number, (mechanism, gtp, buyer) in self._register.contracts.items():
                in_force = (mechanism, gtp) in self._register.supplies(period)
                if in_force and any((mechanism, gtp, buyer, kind) not in given for kind in ADVANCES):
                    doubt.add(f"{number} ({period})")
        return doubt

    def _check_total(self) -> _Faults:
        """An old system may take overpayments off its sum, or keep them apart."""
        if self.opening.total_rub is None:
            return
        total_kop = kop_of(self.opening.total_rub)
        if total_kop == self._unpaid_kop:
            return
        if total_kop == self._unpaid_kop - self._overpaid_kop:
            self.summary.notes.append(say("The total agrees once the overpayments are taken off what is unpaid."))
            return
        problem = say(
            "The rows leave %(ours)s RUB unpaid, but the old system's total is %(theirs)s RUB. They differ by %(gap)s.",
            ours=_roubles(self._unpaid_kop),
            theirs=_roubles(total_kop),
            gap=_roubles(abs(total_kop - self._unpaid_kop)),
        )
        yield problem.at("total")


def _check_amounts(values: Mapping[str, Any]) -> _Faults:
    billed, paid, vat = values["billed_rub"], values["paid_rub"], values.get("vat_rub")
    for column, amount in (("billed_rub", billed), ("paid_rub", paid)):
        if abs(kop_of(amount)) > _LARGEST_KOP:
            yield say("The limit is %(limit)s RUB.", limit=_roubles(_LARGEST_KOP)).at(column)
    if (billed < 0 < paid) or (paid < 0 < billed):
        yield say("What was paid has the sign of what was billed.").at("paid_rub")
    if vat and (abs(vat) >= abs(billed) or (vat < 0) != (billed < 0)):
        yield say("VAT is a part of what was billed, and has its sign.").at("vat_rub")


def _balance_of(values: Mapping[str, Any], block: Block, number: int) -> Balance:
    """Below zero, the creditor owes it."""
    billed, paid, vat = values["billed_rub"], values["paid_rub"], values.get("vat_rub")
    is_turned = billed < 0 or paid < 0
    parties = (values["creditor"], values["debtor"]) if is_turned else (values["debtor"], values["creditor"])
    market = values["market"]
    named = values["period"], market, KINDS_BY_MARKET[market][values["kind"]], values["contract"]
    return Balance(
        *named,
        *parties,
        due=values["due"],
        gtp=values.get("gtp") or "",
        billed_kop=abs(kop_of(billed)),
        paid_kop=abs(kop_of(paid)),
        vat_kop=None if vat is None else abs(kop_of(vat)),
        block=block,
        number=number,
        is_owed_back=is_turned,
    )
