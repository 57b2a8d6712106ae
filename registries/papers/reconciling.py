"""A company's dealings with each counterparty, by contract and document, as its books would have them.

A month's supply counts whole on the month's last day, and advances count when they are paid, not when billed.
Whatever goes through ЦФР is a dealing with ЦФР. A fine under cover counts once, between the contract's parties.
What the old system billed and received is in the opening balance.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.db.models import F, Q
from django.utils import timezone

from registries.papers.advances import date_of_paper, with_papers_dates
from registries.papers.models import Invoice
from registries.papers.numbers import RegisteredNumbers
from registries.papers.supplies import NOTHING
from registries.spelling import in_russian
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing.contracts import ContractNames
from settlement.clearing.ledger import kop_of, rub
from settlement.clearing.models import DebtTotal, Entry, Operation, Session
from settlement.clearing.selectors import periods_of
from settlement.clearing.titles import MOVEMENT_TITLES, kind_title
from settlement.market.succession import Succession
from settlement.matrices.markets import OF_MATRIX_RUNS
from settlement.rules.clearing.debts import CFR, COVER_KINDS, CREDIT_REFUND, EFFECTS, Movement, Nature, Terms, nature_of
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.old_advances import ADVANCE_KINDS
from settlement.storage.bulk import raw_rows
from settlement.storage.text import russian


class Source(NamedTuple):
    """The document behind a line."""

    name: str
    number: str
    day: date


class Line(NamedTuple):
    day: date
    source: Source
    what: str
    change_rub: Decimal  # above zero a debit, which adds to what the party is owed

    @property
    def debit_rub(self) -> Decimal | None:
        return self.change_rub if self.change_rub > 0 else None

    @property
    def credit_rub(self) -> Decimal | None:
        return -self.change_rub if self.change_rub < 0 else None


@dataclass
class Turnover:
    opening_rub: Decimal = NOTHING
    lines: list[Line] = field(default_factory=list)

    @property
    def debit_rub(self) -> Decimal:
        return sum((line.debit_rub or NOTHING for line in self.lines), NOTHING)

    @property
    def credit_rub(self) -> Decimal:
        return sum((line.credit_rub or NOTHING for line in self.lines), NOTHING)

    @property
    def closing_rub(self) -> Decimal:
        return self.opening_rub + self.debit_rub - self.credit_rub


@dataclass(frozen=True)
class Reconciliation:
    party: str
    counterparty: str
    since: date
    until: date
    contracts: dict[tuple[str, str], Turnover]  # by market and number
    fallen_due_rub: Decimal  # the closing balance if each charge counted on its due date, as in the statement

    @property
    def number(self) -> str:
        return f"{self.party}-{self.counterparty}-{self.since:%Y%m%d}-{self.until:%Y%m%d}"

    @property
    def total(self) -> Turnover:
        opening_rub = sum((each.opening_rub for each in self.contracts.values()), NOTHING)
        return Turnover(opening_rub, [line for each in self.contracts.values() for line in each.lines])

    @property
    def figures_sha256(self) -> str:
        """Of the money alone: it stays the same when an invoice gets its number."""
        figures = []
        for contract, turnover in self.contracts.items():
            by_day: Counter[str] = Counter()
            for line in turnover.lines:
                by_day[str(line.day)] += kop_of(line.change_rub)
            moved = sorted((day, kop) for day, kop in by_day.items() if kop)
            if moved or turnover.opening_rub:
                figures.append((contract, kop_of(turnover.opening_rub), moved))
        return hashlib.sha256(repr(figures).encode()).hexdigest()


class _Entry(NamedTuple):
    operation: int
    movement: int
    kop: int
    period: str
    stage: str
    market: str
    kind: str
    contract: str
    debtor: str
    creditor: str
    due: date
    via_cfr: bool
    reverse: bool
    gtp: str
    parent_id: int | None

    @property
    def terms(self) -> Terms:
        return Terms(*self[3:13], parent_id=self.parent_id, gtp=self.gtp)

    @property
    def is_supply(self) -> bool:
        """A month's advances and its true-up add up to the supply."""
        is_charge = self.movement in (Movement.ACCRUED, Movement.CORRECTED)
        return is_charge and nature_of(self.kind, False) in (Nature.PRINCIPAL, Nature.REFUND)


class _Account(NamedTuple):
    counterparty: str
    market: str
    contract: str


def reconciliations(party: str, since: date, until: date, counterparty: str = "") -> list[Reconciliation]:
    """With that counterparty, or with each one that has a balance or a movement in those days."""
    return _Books(party, since, until).reconcile(counterparty)


@cache
def _describe(movement: int, kind: str, reverse: bool, period: str) -> str:
    month = in_russian(Period.parse(period))
    return f"{russian(say(MOVEMENT_TITLES[movement]))}: {russian(kind_title(kind, reverse)).lower()} за {month}"


class _Books:
    def __init__(self, party: str, since: date, until: date) -> None:
        self.party = party
        self.since = since
        self.until = until
        self.successors = Succession().successors_on(until)
        self.codes = self._codes_of(party)
        self.operations = with_papers_dates().select_related("run").defer("run__stored_warnings").in_bulk()
        self.sessions = dict(Session.objects.exclude(operation=None).values_list("operation", "id"))
        finals = Run.objects.filter(state=Run.State.PUBLISHED, stage__in=(Stage.FINAL, Stage.MATRIX_FINAL))
        self.finals = {(str(run.period), run.stage): run for run in finals}
        self.numbers = RegisteredNumbers(*self.codes)
        self.names = ContractNames(self.codes)
        self.opening: Counter[_Account] = Counter()
        self.changes: dict[_Account, Counter[tuple[date, Source, str]]] = defaultdict(Counter)
        self.fallen_due: Counter[str] = Counter()

    def _codes_of(self, code: str) -> list[str]:
        """A company holds the debts and claims of those that had merged into it by the last day."""
        return [each for each in (code, *self.successors) if self.successors.get(each, each) == code]

    def _entries(self, counterparty: str) -> Iterator[_Entry]:
        periods = periods_of(DebtTotal.objects.filter(participant__in=self.codes))
        columns = ["operation", "movement", "amount_rub", *(f"obligation__{name}" for name in _Entry._fields[3:])]
        entries = Entry.objects.filter(_involving(self.codes), obligation__period__in=periods)
        if counterparty not in ("", CFR):
            entries = entries.filter(_involving(self._codes_of(counterparty)))
        return map(_Entry._make, raw_rows(entries.exclude(obligation__kind__in=COVER_KINDS).values_list(*columns)))

    def _sides(self, entry: _Entry) -> Iterator[tuple[str, bool, int]]:
        """With whom the party deals, whether as the debtor, and how many kopecks the entry adds to what it is owed."""
        effect = EFFECTS[entry.movement]  # type: ignore[index]
        if entry.debtor in self.codes:
            yield CFR if entry.via_cfr else entry.creditor, True, -effect.open * entry.kop
        if entry.creditor in self.codes and entry.via_cfr:
            yield CFR, False, (effect.open + effect.transit + effect.deferred) * entry.kop
        elif entry.creditor in self.codes:
            yield entry.debtor, False, effect.open * entry.kop

    def reconcile(self, counterparty: str) -> list[Reconciliation]:
        supplied: Counter[tuple[_Account, str]] = Counter()
        last_month = str(Period.of(self.until))
        for entry in list(self._entries(counterparty)):
            parties = entry.debtor, entry.creditor
            for code, owes, kop in self._sides(entry):
                market, contract = self.names.of(entry.terms, owes)
                number = self.numbers.of(entry.period, market, contract, entry.gtp, parties)
                account = _Account(self.successors.get(code, code), market, number)
                if not kop or account.counterparty == self.party or counterparty not in ("", account.counterparty):
                    continue
                day = self._day_of(entry)
                if day <= self.until:
                    self.fallen_due[account.counterparty] += kop
                if entry.is_supply or self._is_our_months_advance(entry):
                    supplied[account, entry.period] += kop
                elif self._moved_in(entry):
                    self.opening[account] += kop if entry.period <= last_month else 0
                else:
                    what = _describe(entry.movement, entry.kind, bool(entry.reverse), entry.period)
                    self._post(account, day, self._source_of(entry.operation), what, kop)
        self._post_supplies(supplied)
        return self._results()

    def _moved_in(self, entry: _Entry) -> bool:
        operation = self.operations[entry.operation]
        return self.operations[operation.reverses_id or operation.pk].kind == Operation.Kind.OPENING

    def _is_our_months_advance(self, entry: _Entry) -> bool:
        """The old system billed it, but it adds up with our true-up to a supply that is invoiced here."""
        is_advance = entry.movement == Movement.BROUGHT_IN and entry.kind in ADVANCE_KINDS
        return is_advance and not self.numbers.is_old(entry.period)

    def _day_of(self, entry: _Entry) -> date:
        day = self.operations[entry.operation].day
        if self._moved_in(entry):
            return entry.due if entry.stage else Period.parse(entry.period).first_day
        if entry.movement == Movement.ACCRUED and entry.kind != CREDIT_REFUND:  # a refund only replaces its credit
            return entry.due
        return max(day, entry.due) if entry.movement == Movement.CORRECTED else day

    def _source_of(self, operation_id: int) -> Source:
        operation = self.operations[operation_id]
        if operation.run:
            return _registry(operation.run, operation.day)
        if operation_id in self.sessions:
            return Source("Сводный реестр платежей", str(self.sessions[operation_id]), date_of_paper(operation))
        name = _OPERATION_NAMES.get(operation.kind, "Операция ЦФР")
        return Source(name, operation.reference or str(operation_id), date_of_paper(operation))

    def _post(self, account: _Account, day: date, source: Source, what: str, kop: int) -> None:
        if day < self.since:
            self.opening[account] += kop
        elif day <= self.until:
            self.changes[account][day, source, what] += kop

    def _post_supplies(self, supplied: Counter[tuple[_Account, str]]) -> None:
        """Under its УПД where the seller has drafted one; what later versions changed follows as a correction."""
        invoices = self._invoices()
        for (account, month), kop in supplied.items():
            run = self.finals.get((month, Stage.MATRIX_FINAL if account.market in OF_MATRIX_RUNS else Stage.FINAL))
            if run is None:
                continue
            last_day = run.period.last_day
            what = f"Поставка за {in_russian(run.period)}"
            for invoice in invoices.get((account, month), {}).values():
                invoiced = kop_of(invoice.gross_rub if invoice.seller in self.codes else -invoice.gross_rub)
                self._post(account, last_day, Source("УПД", invoice.number, invoice.day), what, invoiced)
                kop -= invoiced
                what = f"Корректировка поставки за {in_russian(run.period)}"
            self._post(account, last_day, _registry(run, timezone.localdate(run.published_at)), what, kop)

    def _invoices(self) -> dict[tuple[_Account, str], dict[tuple[str, str], Invoice]]:
        """By account and month, and then by the codes that were billed: after a merger there may be several."""
        own = Invoice.objects.filter(Q(seller__in=self.codes) | Q(buyer__in=self.codes), corrects=None)
        found: dict[tuple[_Account, str], dict[tuple[str, str], Invoice]] = defaultdict(dict)
        in_these_days = own.filter(day__range=(self.since, self.until)).exclude(run=None).order_by("id")
        for invoice in in_these_days.annotate(calculated_at=F("run__created_at")):
            seller, buyer, market, place = invoice.subject.split(" ", 3)
            month = str(invoice.period)
            if market == BILATERAL:
                now = self.numbers.bilateral.now(self.numbers.bilateral.identity(place, invoice.calculated_at))
                number = now[0] if now else invoice.contract
            else:
                number = self.numbers.of(month, market, invoice.contract, place, (seller, buyer))
            other = buyer if seller in self.codes else seller
            account = _Account(self.successors.get(other, other), market, number)
            found[account, month].setdefault((seller, buyer), invoice)
        return found

    def _results(self) -> list[Reconciliation]:
        contracts: dict[str, dict[tuple[str, str], Turnover]] = defaultdict(dict)
        for account in sorted({*self.opening, *self.changes}):
            lines = [Line(*key, rub(kop)) for key, kop in sorted(self.changes[account].items()) if kop]
            if lines or self.opening[account]:
                turnover = Turnover(rub(self.opening[account]), lines)
                contracts[account.counterparty][account.market, account.contract] = turnover
        return [
            Reconciliation(self.party, code, self.since, self.until, turnovers, rub(self.fallen_due[code]))
            for code, turnovers in contracts.items()
        ]


_OPERATION_NAMES = {
    "outside_payment": "Платежное поручение",
    "netting": "Зачет встречных требований",
    "assignment": "Уступка требования",
    "late_fees": "Расчет пени",
    "reversal": "Сторно",
    "waiver": "Решение о списании",
    "credit": "Зачет переплаты",
    "credit_refund": "Решение о возврате переплаты",
}


def _involving(codes: Iterable[str]) -> Q:
    return Q(obligation__debtor__in=codes) | Q(obligation__creditor__in=codes)


def _registry(run: Run, day: date) -> Source:
    return Source("Реестр обязательств", f"{run.period}, версия {run.version}", day)
