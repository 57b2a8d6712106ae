"""Reading a case's form, and cutting it into the answers of one request for each month and ГТП."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from settlement.capacity.selectors import supplies_in
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.answers import FormReader, at_field, eligible_gtp, eligible_period
from settlement.lost_revenue.capacities import capacities_in_text
from settlement.lost_revenue.freezing import sold_no_capacity
from settlement.lost_revenue.outages import Plans, capacities_of, capacity_not_claimed, plans_of
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, PLANNED_PARTS, AssumedCapacity, Part
from settlement.rules.lost_revenue.figures import TOTAL_NAMES
from settlement.rules.lost_revenue.hours import Hours, read_hours_by_month, spell_hours, too_many_months
from settlement.rules.lost_revenue.outage import Subject
from settlement.rules.messages import Message, Refusal, phrase, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period

CAPACITY = "capacity"
_MOST_REQUESTS = 36
_COMMON = tuple(
    item for item in (*items.SUBJECT, *items.DETAILS) if item.name in ("name", "grounds") or item in items.DETAILS
)
# A case's hours are its plan's, so items 10 to 12 only say whether to calculate.
_FLAG_OF = {part: TOTAL_NAMES[part] if part in ENERGY_PARTS else str(part) for part in Part}
CASE_FLAGS = tuple(replace(items.TYPED[part], name=name, holds="flag") for part, name in _FLAG_OF.items())
CASE_FIELDS = {
    str(item.name): item
    for item in (
        *_COMMON[:2],
        *CASE_FLAGS,
        replace(items.APPENDIX_3, longest=1_000_000),
        replace(items.TYPED[Part.BALANCING], number=None, title=phrase("Hours of item 11, if they are not the plan's")),
        items.Item(None, CAPACITY, phrase("Capacity that there would have been, MW"), "", "text", 10_000, False),
        *items.DETAILS,
    )
}
_LINE_OF_HOURS = re.compile(r"\s*(?!from\b)([a-z][a-z0-9]{2,7})[\s:]+(.+)", re.IGNORECASE)


def hours_of_gtp(code: str, text: str, participant: str, current: Period) -> dict[Subject, Hours]:
    """Over any months, in each of which the ГТП must be the company's."""
    by_month = read_hours_by_month(text)
    for period in by_month:
        eligible_gtp(code, participant, eligible_period(period, current))
    return {Subject(period, code): hours for period, hours in by_month.items()}


def too_large(subjects: Collection[Subject]) -> Iterator[Message]:
    if subjects:
        yield from too_many_months([subject.period for subject in subjects])
    if len(subjects) > _MOST_REQUESTS:
        facts = {"count": len(subjects), "most": _MOST_REQUESTS}
        yield say("This would make %(count)s requests, and a case has %(most)s at the most.", **facts)


class CaseAnswers(FormReader):
    """`requests` has the answers of each request, as its own form would hold them."""

    def __init__(self, typed: Mapping[str, Any], participant: str, current: Period, attached: Collection[str]) -> None:
        super().__init__(typed, CASE_FIELDS, attached)
        self.participant = participant
        self.current = current
        self.asked = {part for part in Part if typed.get(_FLAG_OF[part])}
        if not self.asked:
            self.problems.append(say("Ask for at least one of items 8 to 12.").at(Part.CAPACITY_REVENUE))
        self._balancing = self._read_if_used(Part.BALANCING, [Part.BALANCING], self._read_hours, required=False)
        has_own_hours = bool(typed.get(Part.BALANCING, "").strip())
        self._from_plan = [part for part in (PLANNED_PARTS if has_own_hours else ENERGY_PARTS) if part in self.asked]
        self.plans: Plans = self._read_if_used(items.PLAN, self._from_plan, self._read_plan)
        self._capacities = self._read_if_used(CAPACITY, CAPACITY_PARTS, self._read_capacities)
        self._check_capacities()
        subjects = sorted({*self.plans, *self._balancing, *self._capacities})
        self.problems += at_field(items.PLAN, list(too_large(subjects)))
        self._check_details()
        self.requests = {subject: self._answers_of(subject) for subject in subjects[:_MOST_REQUESTS]}

    def _read_if_used(
        self, name: str, parts: Collection[Part], read: Any, *, required: bool = True
    ) -> dict[Subject, Any]:
        if not self.asked.isdisjoint(parts):
            found = self._read(name, read, required=required)
            if found == {}:
                self.problems.append(say("The table has no rows.").at(name))
            return found or {}
        if self.typed.get(name, "").strip():
            self.warnings.append(say("No item that is asked for uses this.").at(name))
        return {}

    def _read_plan(self, text: str) -> Plans:
        remarks: list[Message] = []
        rows = plans.rows_of_text(text, remarks)
        self.warnings += at_field(items.PLAN, remarks)
        return plans_of(rows, self.participant, self.current)

    def _read_capacities(self, text: str) -> dict[Subject, AssumedCapacity]:
        remarks: list[Message] = []
        rows = capacities_in_text(text, remarks)
        self.warnings += at_field(CAPACITY, remarks)
        return capacities_of(rows, self.participant, self.current)

    def _read_hours(self, text: str) -> dict[Subject, Hours]:
        by_gtp = defaultdict(list)
        for line in filter(str.strip, text.splitlines()):
            if not (found := _LINE_OF_HOURS.fullmatch(line)):
                raise Refusal(say("Start each line with the code of its ГТП: “%(text)s”.", text=line.strip()[:40]))
            by_gtp[found[1].upper()].append(found[2])
        return {
            subject: hours
            for code, lines in by_gtp.items()
            for subject, hours in hours_of_gtp(code, ";".join(lines), self.participant, self.current).items()
        }

    def _check_capacities(self) -> None:
        if self.asked.isdisjoint(CAPACITY_PARTS):
            return
        self._check_certified_copy()
        for subject in self._capacities:  # after the contract, one such row would stop the whole case for good
            if not supplies_in(subject.period).filter(gtp=subject.gtp).exists():
                self.problems.append(sold_no_capacity(subject.gtp, subject.period).at(CAPACITY))
        if self._capacities:
            lacking = (subject for subject in self.plans if subject not in self._capacities)
            self.warnings += [capacity_not_claimed(subject).at(CAPACITY) for subject in lacking]

    def _answers_of(self, subject: Subject) -> dict[str, Any]:
        plan = self.plans.get(subject, {})
        hours = {Part.BALANCING: self._balancing.get(subject, ()), **dict.fromkeys(self._from_plan, tuple(plan))}
        capacity = self._capacities.get(subject)
        figures = {item.name: getattr(capacity, item.name, None) for item in (*items.APPENDIX_2, items.UNREADINESS)}
        return {
            **{item.name: self.typed.get(item.name, "") for item in _COMMON},
            "gtp": subject.gtp,
            "period": str(subject.period),
            **{str(part): part in self.asked and capacity is not None for part in CAPACITY_PARTS},
            **{str(part): spell_hours(subject.period, hours.get(part, ())) for part in ENERGY_PARTS},
            **{name: "" if mw is None else plain(mw) for name, mw in figures.items()},
            items.PLAN: "" if self.asked.isdisjoint(PLANNED_PARTS) else plans.spell_plan(subject.period, plan),
        }
