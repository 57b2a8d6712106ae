"""Which published months a change of the register reaches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.models import Run

MOST_CODES_NAMED = 10


def published_months() -> list[Period]:
    runs = Run.objects.filter(state=Run.State.PUBLISHED).order_by("period")
    return list(runs.values_list("period", flat=True).distinct())


def first_unpublished_month() -> Period | None:
    """The month after the last one with anything published. None while nothing is."""
    months = published_months()
    return months[-1] + 1 if months else None


def named_months(months: Sequence[Period]) -> str:
    """Months in order, with those in a row as a range: `2025-01 – 2025-03, 2025-06`."""
    rows = ([month for _, month in row] for _, row in groupby(enumerate(months), lambda each: each[1] - each[0]))
    return ", ".join(f"{row[0]} – {row[-1]}" if len(row) > 1 else str(row[0]) for row in rows)


def named_codes(codes: Sequence[str]) -> str:
    more = len(codes) - MOST_CODES_NAMED
    return ", ".join(codes[:MOST_CODES_NAMED]) + (f" (+{more})" if more > 0 else "")


def reach_notes(reached: Iterable[tuple[str, Sequence[Period]]]) -> Iterator[Message]:
    """From each record's published months, a warning for each group of records that share them."""
    by_months = defaultdict(list)
    for code, months in reached:
        if months:
            by_months[named_months(months)].append(code)
    for named, codes in by_months.items():
        yield say(
            "%(codes)s: this reaches the published months %(months)s. They need a new version if their amounts differ.",
            codes=named_codes(sorted(set(codes))),
            months=named,
        )
