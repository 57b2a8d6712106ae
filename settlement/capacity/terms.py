"""A supply's terms: which one a loaded row means, and what they must satisfy together. All of this is assumed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from settlement.capacity.models import Supply
from settlement.intake.schema import Change, Findings, Match
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import say
from settlement.rules.period import Period

SupplyKey = tuple[str, str]  # the ГТП and the mechanism


def terms_by_supply(terms: Iterable[Supply] | None = None) -> dict[SupplyKey, list[Supply]]:
    """These terms, or all that are stored, the earliest first."""
    found = defaultdict(list)
    for term in sorted(Supply.objects.all() if terms is None else terms, key=lambda term: term.starts):
        found[term.gtp_id, term.mechanism].append(term)
    return found


def match_terms(rows: Sequence[Mapping[str, Any]]) -> list[Match]:
    """A row corrects the term that it overlaps, and is a further term if it overlaps none.

    A term whose start a row names is that row's alone, so one file can end a term and bring the next.
    """
    stored = terms_by_supply()
    named = {(row["gtp_id"], row["mechanism"], row.get("starts")) for row in rows}
    matches = []
    for row in rows:
        key = row["gtp_id"], row["mechanism"]
        if same := [term for term in stored[key] if term.starts == row.get("starts")]:
            matches.append(Match(same[0]))
        else:
            matches.append(_match_among([term for term in stored[key] if (*key, term.starts) not in named], row))
    return matches


def _match_among(terms: list[Supply], row: Mapping[str, Any]) -> Match:
    starts, ends = row.get("starts"), row.get("ends")
    if starts and ends:
        first, last = sorted((starts, ends))  # the check refuses an end before the start
        terms = [term for term in terms if term.starts <= last and first <= term.ends]
    elif ends:
        terms = [term for term in terms if term.starts <= ends][-1:] or terms[:1]
    elif starts:
        terms = [term for term in terms if starts <= term.ends][:1] or terms[-1:]
    if len(terms) > 1:
        problem = say(
            "This could mean any of the terms %(terms)s. Give the first month of the one to change.",
            terms=", ".join(term.span for term in terms),
        )
        return Match(terms[0], problem=problem.at("starts"))
    return Match(terms[0] if terms else None)


def check_terms(supplies: Sequence[Supply]) -> Findings:
    edited = {supply.pk for supply in supplies}
    together = terms_by_supply([*supplies, *(term for term in Supply.objects.all() if term.pk not in edited)])
    for supply in supplies:
        others = [term for term in together[supply.gtp_id, supply.mechanism] if term is not supply]
        if others and MECHANISMS[supply.mechanism].calculated_price:
            problem = say("A modernisation supply has one term, and this one has %(term)s.", term=others[0].span)
            yield supply, problem.at("starts")
            continue
        for other in others:
            if other.starts <= supply.ends and supply.starts <= other.ends:
                problem = say("This overlaps the supply's term %(term)s.", term=other.span)
                yield supply, problem.at("ends" if supply.starts < other.starts else "starts")


def first_month_changed(change: Change) -> Period:
    term, before = change
    if before and before.keys() - {"load_id", "source"} == {"ends"}:
        return min(term.ends, before["ends"]) + 1
    return min(term.starts, (before or {}).get("starts", term.starts))
