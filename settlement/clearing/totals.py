"""Keeping `DebtTotal` in step with the obligations."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import connection

from settlement.clearing.models import DebtTotal
from settlement.rules.clearing.debts import Debt, Terms

KEY_COLUMNS = ("participant", "owes", "period", "market", "nature", "due", "late_after")
FIGURE_COLUMNS = ("amount_rub", "unpaid_rub", "blocked_rub", "held_rub")

Key = tuple[str, bool, str, str, str, date, date]


def figures_of(debt: Debt) -> tuple[int, int, int, int]:
    return debt.amount, debt.open - debt.blocked, debt.blocked, debt.held


class Totals:
    def __init__(self) -> None:
        self.sums: dict[Key, list[int]] = defaultdict(lambda: [0] * len(FIGURE_COLUMNS))

    def add(self, terms: Terms, figures: Sequence[int]) -> None:
        shared = (terms.period, terms.market, str(terms.nature), terms.due, terms.late_after or terms.due)
        self.add_at((terms.debtor, True, *shared), figures)
        self.add_at((terms.creditor, False, *shared), figures)

    def add_at(self, key: Key, figures: Sequence[int]) -> None:
        sums = self.sums[key]
        for index, kop in enumerate(figures):
            sums[index] += kop

    def add_to_stored(self) -> None:
        table = DebtTotal._meta.db_table
        columns = (*KEY_COLUMNS, *FIGURE_COLUMNS)
        increases = ", ".join(f"{name} = {table}.{name} + excluded.{name}" for name in FIGURE_COLUMNS)
        with connection.cursor() as cursor:
            cursor.executemany(
                f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))}) "
                f"ON CONFLICT ({', '.join(KEY_COLUMNS)}) DO UPDATE SET {increases}",
                [(*key, *sums) for key, sums in self.sums.items()],
            )
