"""What staff do to supplies and contracts. Each edit is rows of the input tables, stored as one load.

So it meets the same checks as a file, is undone as a load is, and is previewed by a load that is rolled back.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from settlement.capacity.contracting import Buyers, months_served
from settlement.capacity.models import Contract, Supply
from settlement.capacity.patterns import numbers_by
from settlement.capacity.terms import terms_by_supply
from settlement.intake.report import Report
from settlement.intake.services import load_rows
from settlement.market.models import Gtp
from settlement.market.published import named_months, published_months
from settlement.market.ratings import Ratings
from settlement.rules.messages import Message, Refusal, distinct, refusals_at, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs

_Row = dict[str, Any]
_CARRIED_OVER = ("attested_from", "trading_from", "modernised", "charged_region", "charged_free_flow_zone")
_MOST_REHEARSED = 500  # rows of a table; the rest of a renewal's contracts are made alike


@dataclass(frozen=True)
class Reach:
    """The months of one supply that an edit alters, for one buyer or for all."""

    gtp: str
    mechanism: str
    months: Sequence[Period]
    buyer: str = ""


@dataclass(frozen=True)
class Edit:
    tables: Mapping[str, Sequence[_Row]]
    reaches: Sequence[Reach]
    warnings: Sequence[Message] = field(default_factory=list)

    def published_months(self) -> list[Period]:
        reached = {month for reach in self.reaches for month in reach.months}
        return [month for month in published_months() if month in reached]


def _check_reason(edit: Edit, reason: str) -> None:
    if not reason.strip() and (months := edit.published_months()):
        problem = say(
            "This reaches the published months %(months)s, so it needs a reason.", months=named_months(months)
        )
        raise Refusal(problem.at("reason"))


def rehearse(edit: Edit, *, reason: str = "") -> list[Message]:
    """What the load would say. It refuses as the edit would, and stores nothing."""
    with changing_inputs(dry_run=True):
        report = _load({name: rows[:_MOST_REHEARSED] for name, rows in edit.tables.items()})
    _check_reason(edit, reason)
    return _said(report)


def store(edit: Edit, *, user: Any, reason: str = "") -> Report:
    with changing_inputs(user=user, reason=reason):
        report = _load(edit.tables, user=user, reason=reason)
        _check_reason(edit, reason)
    return report


def _load(tables: Mapping[str, Sequence[_Row]], **who_and_why: Any) -> Report:
    with _without_row_numbers():
        report = load_rows({name: rows for name, rows in tables.items() if rows}, **who_and_why)
    if not report.changes_anything:
        raise Refusal(say("Nothing differs from what is stored."))
    return report


def _said(report: Report) -> list[Message]:
    return distinct(map(_unplaced, [*report.notes, *report.warnings]))


def _unplaced(message: Message) -> Message:
    """Nobody sees these rows, so what is said of one belongs to the form's field of the same name."""
    problem = message.values.get("problem")
    if isinstance(problem, Message) and "row" in message.values:
        return problem.at(str(message.values["column"]))
    return message


@contextmanager
def _without_row_numbers() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(*map(_unplaced, refusal.problems)) from None


def _key(term: Supply) -> _Row:
    return {"gtp": term.gtp_id, "mechanism": term.mechanism}


def _contracts_for(tables: Mapping[str, Sequence[_Row]], pattern: str, signed_on: date) -> list[_Row]:
    """A contract with every company that will buy from the new terms of `tables`, from each term's start."""
    new = {(row["gtp"], row["mechanism"], row["starts"]) for row in tables["supplies"]}
    with changing_inputs(dry_run=True):
        _load(tables)
        buyers = Buyers()
        stored = Contract.objects.in_order_of_force().values_list("gtp", "mechanism", "buyer", "number")
        old = {tuple(pair): number for *pair, number in stored.iterator()} if "{old}" in pattern else {}
        rows = [
            _key(term)
            | {"buyer": buyer, "since": term.starts, "old": old.get((term.gtp_id, term.mechanism, buyer), "")}
            for term in Supply.objects.select_related("gtp")
            if (term.gtp_id, term.mechanism, term.starts) in new
            for buyer in sorted(
                {code for month in buyers.months_of_change(term) for code in buyers.in_month(term, month)}
            )
        ]
    with refusals_at("pattern"):
        numbers = numbers_by(pattern, rows)
    for row, number in zip(rows, numbers, strict=True):
        if row.pop("old") == number:
            raise Refusal(say("The number %(number)s belongs to another contract.", number=number).at("pattern"))
        row |= {"number": number, "signed_on": signed_on}
    return rows


def _with_contracts(tables: Mapping[str, Sequence[_Row]], contracts: list[_Row]) -> Edit:
    terms = tables["supplies"]
    reaches = [Reach(row["gtp"], row["mechanism"], row["starts"].through(row["ends"])) for row in terms]
    return Edit({**tables, "contracts": contracts}, reaches)


def new_supply(
    supply: _Row,
    *,
    pattern: str,
    signed_on: date,
    gtp: _Row | None = None,
    project: _Row | None = None,
    measures: Sequence[_Row] = (),
) -> Edit:
    """Each argument is a row of its table, less the ГТП's code. `gtp` is for one that is not in the register yet."""
    code = supply["gtp"]
    if Supply.objects.filter(gtp=code, mechanism=supply["mechanism"]).exists():
        raise Refusal(say("%(gtp)s has this supply already. Renew it, or change it.", gtp=code).at("gtp"))
    if gtp and Gtp.objects.filter(code=code).exists():
        raise Refusal(say("%(gtp)s is in the register already, so leave its owner blank.", gtp=code).at("participant"))
    unit = {"code": code, "kind": Gtp.Kind.GENERATION, "installed_mw": supply["installed_mw"]}
    tables = {
        "gtps": [unit | gtp | {"trades_from": supply["starts"].first_day}] if gtp else [],
        "supplies": [supply],
        "kommod_projects": [project | {"gtp": code}] if project else [],
        "kommod_measures": [measure | {"gtp": code} for measure in measures],
    }
    return _with_contracts(tables, _contracts_for(tables, pattern, signed_on))


def renewal(
    terms: Sequence[Supply], *, ends: Period, pattern: str, signed_on: date, starts: Period | None = None
) -> Edit:
    """A further term after each of these, on its conditions. With no pattern, the contracts go on as they are."""
    early = [term for term in terms if (starts or ends) <= term.ends]
    refuse_if(
        say(
            "%(supply)s runs to %(month)s. Renew it for later months, or end it first.", supply=term, month=term.ends
        ).at("starts" if starts else "ends")
        for term in early
    )
    ratings = Ratings({term.gtp_id for term in terms})
    rows = [
        _key(term)
        | {"starts": starts or term.ends + 1, "ends": ends, "installed_mw": ratings.installed_mw(term, term.ends)}
        | {name: getattr(term, name) for name in _CARRIED_OVER}
        for term in terms
    ]
    tables = {"supplies": rows}
    return _with_contracts(tables, _contracts_for(tables, pattern, signed_on) if pattern else [])


def ending(terms: Sequence[Supply], last_month: Period) -> Edit:
    refuse_if(
        say("%(supply)s runs %(term)s. Choose one of its months before the last.", supply=term, term=term.span).at(
            "last_month"
        )
        for term in terms
        if not term.starts <= last_month < term.ends
    )
    stored = terms_by_supply()
    warnings = [
        say("The further term %(term)s of %(supply)s stays.", term=later.span, supply=later)
        for term in terms
        for later in stored[term.gtp_id, term.mechanism]
        if later.starts > term.starts
    ]
    rows = [_key(term) | {"starts": term.starts, "ends": last_month} for term in terms]
    reaches = [Reach(term.gtp_id, term.mechanism, (last_month + 1).through(term.ends)) for term in terms]
    return Edit({"supplies": rows}, reaches, warnings)


def change_of_terms(terms: Sequence[Supply], values: _Row, *, rating: _Row | None = None) -> Edit:
    """`values` are columns of `supplies`. A `rating` has `since` and `installed_mw`."""
    tables = defaultdict(list)
    reaches = []
    for term in terms:
        row = _key(term) | {"starts": term.starts, "ends": term.ends} | values
        before = set(term.starts.through(term.ends))
        after = set(row["starts"].through(row["ends"]))
        if row["starts"] <= row["ends"] and not before & after:
            raise Refusal(say("These months make a further term. Renew the supply instead.").at("starts"))
        changed = {name for name in values if values[name] != getattr(term, name)}
        months = before ^ after if changed <= {"ends"} else before | after
        tables["supplies"].append(row)
        if row["starts"] < term.starts:
            numbers = Contract.objects.filter(**_key(term), since=term.starts).values_list("number", flat=True)
            tables["contracts"] += [{"number": number, "since": row["starts"]} for number in numbers]
        if rating:
            if rating["since"] not in after:
                raise Refusal(say("The supply runs from %(starts)s to %(ends)s.", **row).at("since"))
            tables["ratings"].append(_key(term) | rating | {"since": rating["since"].first_day})
            months |= {month for month in after if month >= rating["since"]}
        reaches.append(Reach(term.gtp_id, term.mechanism, sorted(months)))
    return Edit(dict(tables), reaches)


def correction(
    contracts: Iterable[Contract], *, pattern: str = "", signed_on: date | None = None, since: Period | None = None
) -> Edit:
    """Another number or date. From a month `since`, new contracts succeed these; otherwise these are corrected."""
    terms = terms_by_supply()
    rows = []
    reaches = []
    for contract in contracts:
        # A row that names the contract's own first month corrects it, whatever its date.
        first = contract.since or terms[contract.gtp_id, contract.mechanism][0].starts
        months = months_served(contract)
        if since and (since not in months or since == first):
            problem = say("Choose a month in which %(number)s is in force, after its first.", number=contract.number)
            raise Refusal(problem.at("since"))
        pair = {"gtp": contract.gtp_id, "mechanism": contract.mechanism, "buyer": contract.buyer_id}
        rows.append(
            pair | {"since": since or first, "old": contract.number, "signed_on": signed_on or contract.signed_on}
        )
        reaches.append(Reach(**pair, months=[month for month in months if month >= (since or first)]))
    with refusals_at("number"):
        numbers = numbers_by(pattern or "{old}", rows)
    for row, number in zip(rows, numbers, strict=True):
        if row.pop("old") == number and since:
            raise Refusal(say("A contract that succeeds another needs a number of its own.").at("number"))
        row["number"] = number
    return Edit({"contracts": rows}, reaches)
