"""The one way to write to the ledger: an operation at a time, under one lock."""

import gc
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from sys import intern
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet

from settlement.clearing.models import Entry, Obligation, Operation, Session
from settlement.clearing.seals import ENTRY_COLUMNS, SEAL_FORMAT, TERMS_COLUMNS, Seal
from settlement.clearing.totals import Totals, figures_of
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import COVER_KINDS, EFFECTS, Debt, Movement, Terms, nature_of
from settlement.rules.messages import Refusal, phrase, say
from settlement.rules.numbers import from_units, to_units
from settlement.storage.bulk import batched, insert_rows, raw_rows
from settlement.storage.transactions import lock

FIGURE_COLUMNS = (
    "amount_rub",
    "open_rub",
    "blocked_rub",
    "transit_rub",
    "deferred_rub",
    "settled_on",
    "forgiven_rub",
    "lapsed_rub",
)
COLUMNS = (*TERMS_COLUMNS, *FIGURE_COLUMNS)
# SQLite's driver is several times slower with a date, a boolean or None than with text or a whole number.
ACCRUED_COLUMNS = tuple(name for name in COLUMNS if name not in ("parent_id", "call_id", "settled_on"))

_iso = cache(date.isoformat)


def rub(kop: int) -> Decimal:
    return from_units(kop, 2)


def kop_of(amount_rub: Decimal) -> int:
    return to_units(amount_rub, 2)


def lock_ledger() -> None:
    lock("ledger")


@contextmanager
def without_collecting() -> Iterator[None]:
    """The cycle collector would spend a third of the time rescanning debts that are all still in use."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_debts(obligations: QuerySet[Obligation]) -> Iterator[Debt]:
    """Equal codes share one string, since a session holds all open debts in memory."""
    for row in raw_rows(obligations.values_list(*COLUMNS)):
        terms = Terms._make((*map(intern, row[1:8]), *row[8:13], intern(row[13]), row[14]))
        amount, unpaid, blocked, transit, deferred, settled_on, forgiven, lapsed = row[15:]
        yield Debt(row[0], terms, amount, unpaid, blocked, transit, deferred, settled_on, 0, forgiven, lapsed)


def renumber(numbers: Mapping[int, str]) -> None:
    """Give obligations, and those formed from them, their contracts' corrected numbers. Seals keep the first one."""
    table = Obligation._meta.db_table
    while numbers:
        with connection.cursor() as cursor:
            cursor.executemany(
                f"UPDATE {table} SET contract = %s, sealed_contract = COALESCE(NULLIF(sealed_contract, ''), contract) "
                "WHERE id = %s",
                [(number, debt_id) for debt_id, number in numbers.items()],
            )
        numbers = {
            child: numbers[parent]
            for batch in batched(numbers)
            for child, parent in Obligation.objects.filter(parent__in=batch).values_list("id", "parent")
        }


def session_with_the_bank() -> Session | None:
    return Session.objects.filter(state=Session.State.RECORDED).first()


def refuse_while_with_the_bank() -> None:
    if session := session_with_the_bank():
        problem = phrase("Session %(session)s is with the bank. First record its execution, or cancel it.")
        raise Refusal(say(problem, session=session))


class Posting:
    """An operation in the making: `load` debts, and change them through `book`."""

    def __init__(self, operation: Operation) -> None:
        self.operation = operation
        self._previous = Operation.objects.order_by("id").last()
        operation.pk = self._previous.pk + 1 if self._previous else 1
        self._stored_below = self._previous.next_obligation if self._previous else 1
        self.book = Book(operation.day, self._stored_below, working_calendar())
        self.entry_count = 0
        self.vat_kop: dict[int, int] = {}  # to store with obligations that the book has opened
        self._loaded_figures: dict[int, tuple[int, ...]] = {}
        operation.seal_format = SEAL_FORMAT
        self._seal = Seal(SEAL_FORMAT)
        self._totals = Totals()

    @cached_property
    def _reserved(self) -> dict[int, int]:
        """What the bank is about to pay counts as paid for a correction that comes meanwhile."""
        reserved: dict[int, int] = defaultdict(int)
        if session := session_with_the_bank():
            for debt_id, movement, kop in session.moves:
                reserved[debt_id] += kop if EFFECTS[Movement(movement)].open < 0 else 0
        return reserved

    def load(self, obligations: QuerySet[Obligation]) -> list[Debt]:
        return self.take(read_debts(obligations))

    def load_ids(self, ids: Iterable[int]) -> None:
        for batch in batched(sorted(ids)):
            self.load(Obligation.objects.filter(id__in=batch))

    def take(self, stored: Iterable[Debt]) -> list[Debt]:
        """Put debts into the book, with the fines that they cover and the obligations that cover them."""
        debts = [self._add(debt) for debt in stored]
        fines = {debt.terms.parent_id if debt.terms.kind in COVER_KINDS else debt.blocked and debt.id for debt in debts}
        for batch in batched(sorted(fine for fine in fines if fine)):
            covers = Obligation.objects.filter(parent__in=batch, kind__in=COVER_KINDS).order_by("id")
            for debt in [*read_debts(Obligation.objects.filter(id__in=batch)), *read_debts(covers)]:
                self._add(debt)
        return debts

    def _add(self, debt: Debt) -> Debt:
        if debt.id not in self.book.debts:
            debt.reserved = self._reserved.get(debt.id, 0)
            self._loaded_figures[debt.id] = figures_of(debt)
        return self.book.add(debt)

    def flush(self) -> None:
        """Store what the book holds, and empty it."""
        book = self.book
        changed = [book.debts[debt_id] for debt_id in sorted({move.debt_id for move in book.moves})]
        for debt in changed:
            before = self._loaded_figures.get(debt.id, (0, 0, 0, 0))
            self._totals.add(debt.terms, [now - then for now, then in zip(figures_of(debt), before, strict=True)])
        opened = [debt for debt in changed if debt.id >= self._stored_below]
        self._seal.add_terms((debt.id, *debt.terms) for debt in opened)
        self._seal.add_vat(sorted(self.vat_kop.items()))
        rows = ((debt.id, *debt.terms, *_figures(debt), self.vat_kop.get(debt.id)) for debt in opened)
        insert_rows(Obligation, (*COLUMNS, "vat_rub"), rows)
        _update_figures([debt for debt in changed if debt.id < self._stored_below])
        self._seal.add_entries(book.moves)
        entries = ((self.operation.pk, debt_id, int(movement), kop) for debt_id, movement, kop in book.moves)
        insert_rows(Entry, ("operation_id", *ENTRY_COLUMNS), entries)
        self.entry_count += len(book.moves)
        self._stored_below = book.next_id
        self._loaded_figures = {}
        self.vat_kop = {}
        book.forget()

    def accrue(self, claims: Iterable[tuple[Terms, int]]) -> None:
        """What `book.open` does for each, in a third of the time: a month's publication waits for this."""
        self.flush()
        first = self.book.next_id
        accrued = int(Movement.ACCRUED)
        sums: dict[tuple[Any, ...], int] = defaultdict(int)
        for batch in batched(enumerate(claims, first)):
            rows = []
            for number, (terms, kop) in batch:
                period, stage, market, kind, contract, debtor, creditor, due, via_cfr, reverse = terms[:10]
                late_after = self.book.late_after(terms)
                sums[debtor, True, period, market, kind, reverse, due, late_after] += kop
                sums[creditor, False, period, market, kind, reverse, due, late_after] += kop
                named = (number, period, stage, market, kind, contract, debtor, creditor, _iso(due))
                rows.append((*named, int(via_cfr), int(reverse), terms.gtp, _iso(late_after), kop, kop, 0, 0, 0, 0, 0))
            insert_rows(Obligation, ACCRUED_COLUMNS, rows)
            self._seal.add_claims(rows)
            self._seal.add_entries((row[0], accrued, row[13]) for row in rows)
            self.book.next_id += len(rows)
        for (party, owes, period, market, kind, reverse, due, late_after), kop in sums.items():
            nature = nature_of(kind, reverse).value
            self._totals.add_at((party, owes, period, market, nature, due, late_after), (kop, kop))
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {Entry._meta.db_table} (operation_id, {', '.join(ENTRY_COLUMNS)}) "
                f"SELECT %s, id, %s, amount_rub FROM {Obligation._meta.db_table} WHERE id >= %s ORDER BY id",
                [self.operation.pk, accrued, first],
            )
        self.entry_count += self.book.next_id - first
        self._stored_below = self.book.next_id

    def close(self) -> None:
        """An operation that changed nothing leaves no record, unless it is a publication."""
        self.flush()
        if not self.entry_count and not self.operation.run_id:
            return
        self._totals.add_to_stored()
        self.operation.next_obligation = self.book.next_id
        self.operation.seal = self._seal.close(self.operation, self._previous.seal if self._previous else "")
        self.operation.save(force_insert=True)


@contextmanager
def posting(kind: Operation.Kind, day: date, **facts: Any) -> Iterator[Posting]:
    """Only a publication may come between a session's recording and its execution."""
    with transaction.atomic(), without_collecting():
        lock_ledger()
        if kind != Operation.Kind.PUBLICATION:
            refuse_while_with_the_bank()
        work = Posting(Operation(kind=kind, day=day, **facts))
        yield work
        work.close()


def _figures(debt: Debt) -> tuple[Any, ...]:
    settled_on = debt.settled_on and _iso(debt.settled_on)
    return debt.amount, debt.open, debt.blocked, debt.transit, debt.deferred, settled_on, debt.forgiven, debt.lapsed


def _update_figures(debts: Sequence[Debt]) -> None:
    table = Obligation._meta.db_table
    for batch in batched(debts):
        rows = [(*_figures(debt), debt.id) for debt in batch]
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute(
                    f"UPDATE {table} SET {', '.join(f'{name} = given.{name}' for name in FIGURE_COLUMNS)} "
                    f"FROM unnest({'%s::bigint[], ' * 5}%s::text[]::date[], {'%s::bigint[], ' * 2}%s::bigint[]) "
                    f"AS given({', '.join(FIGURE_COLUMNS)}, id) "
                    f"WHERE {table}.id = given.id AND {table}.id BETWEEN %s AND %s",
                    [*map(list, zip(*rows, strict=True)), batch[0].id, batch[-1].id],
                )
            else:
                assignments = ", ".join(f"{name} = %s" for name in FIGURE_COLUMNS)
                cursor.executemany(f"UPDATE {table} SET {assignments} WHERE id = %s", rows)
