"""The debts that one operation works on, and the entries that it adds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from settlement.rules.clearing.debts import COVER_KINDS, GUARANTEE, SURETY, Debt, Move, Movement, Terms
from settlement.rules.clearing.lateness import NEVER, last_day_to_pay
from settlement.rules.workdays import WorkingCalendar


class LedgerError(Exception):
    """An entry would pay something twice. It is a fault in the code, and the operation is rolled back."""


class Book:
    """A blocked fine must be added together with the obligations that cover it, and the other way round."""

    def __init__(self, day: date, next_id: int, calendar: WorkingCalendar | None = None) -> None:
        self.day = day
        self.billed_on = day  # later, if the parties hear of the operation only after its day
        self.calendar = calendar or WorkingCalendar()
        self._last_days: dict[date, date] = {}
        self.next_id = next_id
        self.debts: dict[int, Debt] = {}
        self.moves: list[Move] = []
        self._covers: dict[int | None, list[Debt]] = defaultdict(list)

    def add(self, debt: Debt) -> Debt:
        known = self.debts.setdefault(debt.id, debt)
        if known is debt and debt.terms.kind in COVER_KINDS:
            self._covers[debt.terms.parent_id].append(debt)
        return known

    def forget(self) -> None:
        self.debts = {}
        self.moves = []
        self._covers.clear()

    def late_after(self, terms: Terms) -> date:
        """For an amount that is billed in this operation."""
        return NEVER if terms.is_gain else self.last_day_to_pay(terms.due)

    def last_day_to_pay(self, due: date) -> date:
        if due not in self._last_days:
            self._last_days[due] = last_day_to_pay(due, self.billed_on, self.calendar)
        return self._last_days[due]

    def open(self, terms: Terms, kop: int, movement: Movement = Movement.ACCRUED) -> Debt:
        if terms.late_after is None:
            terms = terms._replace(late_after=NEVER if terms.is_gain else terms.due)
        debt = self.add(Debt(self.next_id, terms))
        self.next_id += 1
        self.post(debt, movement, kop)
        return debt

    def post(self, debt: Debt, movement: int, kop: int) -> None:
        if not kop:
            return
        was_outstanding = bool(debt.open or debt.held)
        debt.apply(movement, kop, self.day)
        if not debt.is_sound:
            raise LedgerError(f"{Movement(movement).name} {kop} leaves {debt}")
        self.moves.append(Move(debt.id, movement, kop))
        if debt.terms.kind in COVER_KINDS and debt.terms.parent_id:
            self._lift_block(self.debts[debt.terms.parent_id], debt, movement, kop, was_outstanding)

    def _lift_block(self, fine: Debt, cover: Debt, movement: int, kop: int, was_outstanding: bool) -> None:
        """A surety's block lifts as it pays; a guarantee's, once the creditor has it all (appendix 89, 1.2 and 3.4)."""
        if movement == Movement.CORRECTED:
            self.post(fine, Movement.BLOCKED, kop)
        elif cover.terms.kind == SURETY and movement != Movement.ACCRUED:
            self.post(fine, Movement.COVERED, kop)
        if cover.terms.kind != GUARANTEE or movement == Movement.ACCRUED:
            return
        if not cover.open and not cover.held:
            self.post(fine, Movement.COVERED, cover.amount)
        elif not was_outstanding:  # a reversal has reopened it
            self.post(fine, Movement.COVERED, -cover.amount)

    def take_back(self, debt: Debt, most_kop: int) -> int:
        """Cancel what nobody has paid yet: the debtor's own part first, then its surety's or its bank's."""
        own = min(most_kop, debt.free)
        covered = 0
        for cover in reversed(self._covers.get(debt.id, ())):
            cut = min(most_kop - own - covered, cover.free)
            self.post(cover, Movement.CORRECTED, -cut)
            covered += cut
        self.post(debt, Movement.CORRECTED, -own - covered)
        return own + covered

    def restate(
        self, family: Sequence[Debt], terms: Terms, claimed_kop: int, adding: Movement = Movement.CORRECTED
    ) -> None:
        """Make a claim's obligations add up to its new amount. A payment is never undone: its excess is owed back.

        A rise that comes on or after its date is an obligation of its own, since it is late from another day.
        """
        difference = claimed_kop - claimed_by(family)
        lower = difference < 0
        left = abs(difference)
        for debt in reversed(family):
            if left and debt.terms.reverse != lower:
                left -= self.take_back(debt, left)
        if not left:
            return
        wanted = terms.reversed() if lower else terms
        wanted = wanted._replace(late_after=self.late_after(wanted))
        alike = (debt for debt in family if debt.terms._replace(contract=wanted.contract) == wanted)
        if same := next(alike, None):
            self.post(same, adding, left)
        else:
            self.open(wanted, left, adding)

    def withdraw_other_dates(self, family: Iterable[Debt], due: date) -> None:
        """Before restating a claim whose date has moved, so that its unpaid part is owed on the new date."""
        for debt in family:
            if debt.terms.due != due:
                self.post(debt, Movement.CORRECTED, -debt.free)

    def pay_in_turn(self, debts: Iterable[Debt], movement: Movement, kop: int) -> None:
        for debt in debts:
            part = min(kop, debt.free)
            self.post(debt, movement, part)
            kop -= part
        if kop:
            raise LedgerError(f"{kop} kopecks are left with no debt to pay")

    def net(self, ours: Sequence[Debt], theirs: Sequence[Debt]) -> int:
        """Counter-obligations cancel out (Regulation 16, 2.3.4), each side's in the order given."""
        kop = min(sum(debt.free for debt in side) for side in (ours, theirs))
        for side in (ours, theirs):
            self.pay_in_turn(side, Movement.NETTED, kop)
        return kop

    def assign(self, debt: Debt, creditor: str, kop: int) -> Debt:
        """The new creditor gets an obligation of its own, with the same date and rank (section 14)."""
        self.post(debt, Movement.ASSIGNED, kop)
        return self.open(debt.terms._replace(stage="", creditor=creditor, parent_id=debt.id), kop, Movement.ACQUIRED)


def claimed_by(family: Iterable[Debt]) -> int:
    return sum(-debt.amount if debt.terms.reverse else debt.amount for debt in family)
