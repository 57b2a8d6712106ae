"""Reading a request's answers field by field: what is right goes into the claim, and each fault to its field."""

from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError

from settlement.intake import kinds
from settlement.intake.problems import BadValue
from settlement.lost_revenue import items, plans
from settlement.lost_revenue.models import Attachment
from settlement.market.identifiers import account_fits_bik
from settlement.market.models import PRICE_ZONES, Gtp
from settlement.market.ownership import Ownership, owner_of
from settlement.market.ratings import rated
from settlement.market.succession import with_predecessors
from settlement.rules.lost_revenue.claim import (
    CAPACITY_PARTS,
    ENERGY_PARTS,
    FIRST_PERIOD,
    PLANNED_PARTS,
    AssumedCapacity,
    Claim,
    Part,
)
from settlement.rules.lost_revenue.hours import Hours, name_hours, read_hours
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.period import Period

MOST_PROBLEMS_AT_A_FIELD = 20
MW = kinds.Number(places=6)
MOST_MW = Decimal(100_000)

_Value = TypeVar("_Value")


def _held(gtp: Gtp, participant: str, period: Period | None) -> bool:
    if period:
        return gtp.participant_id in with_predecessors(participant)
    return gtp.code in Ownership([gtp.code]).held_by(with_predecessors(participant))


def eligible_gtp(code: str, participant: str | None, period: Period | None = None) -> Gtp:
    """Another company's ГТП and an unknown one are refused in the same words. `None` is the operator.

    What comes back has the owner and the installed MW of `period`, and is not to be saved.
    """
    gtp = Gtp.objects.select_related("participant").filter(code=code).first()
    if gtp and period:
        gtp.participant_id = owner_of(code, period)
        gtp.installed_mw = rated(gtp, period).installed_mw
    if participant and (gtp is None or not _held(gtp, participant, period)):
        raise Refusal(say("%(gtp)s is not one of your company's ГТП.", gtp=code))
    if gtp is None:
        raise Refusal(say("The register has no ГТП %(gtp)s.", gtp=code))
    if gtp.kind != Gtp.Kind.GENERATION:
        raise Refusal(say("%(gtp)s is not a generation ГТП, and the method covers only those.", gtp=code))
    if gtp.zone not in PRICE_ZONES:
        raise Refusal(say("%(gtp)s is in a non-price zone, and the method covers only the price zones.", gtp=code))
    return gtp


def eligible_period(period: Period, current: Period) -> Period:
    if period < FIRST_PERIOD:
        raise Refusal(say("The method covers periods from January 2011."))
    if period > current:
        raise Refusal(say("The month %(period)s has not begun.", period=period))
    return period


class FormReader:
    """Collects the faults of a form with these `fields`, each at its own."""

    def __init__(self, typed: Mapping[str, Any], fields: Mapping[str, items.Item], attached: Collection[str]) -> None:
        self.typed = typed
        self.fields = fields
        self.attached = attached
        self.problems: list[Message] = []
        self.warnings: list[Message] = []

    def _read(self, name: str, read: Callable[[str], _Value], *, required: bool = False) -> _Value | None:
        text = self.typed.get(name) or ""
        try:
            if text.strip():
                return read(text)
            if required or self.fields[name].required:
                raise Refusal(say("A value is required."))
        except Refusal as refusal:
            self.problems += at_field(name, refusal.problems)
        except ValidationError as error:
            self.problems += [Message(text, place=name) for text in error.messages]
        return None

    def _has_problem(self, *names: str) -> bool:
        return any(problem.place in names for problem in self.problems)

    def _check_details(self) -> None:
        for item in (*items.SUBJECT, *items.DETAILS):
            if item.holds != "register" and item.name not in ("gtp", "period"):
                self._read(item.name, item.validate or str)
        for name in ("account", "correspondent_account"):
            if not self._has_problem(name, "bik") and not account_fits_bik(self.typed[name], self.typed["bik"]):
                problem = say("The account's check digit does not agree with БИК %(bik)s.", bik=self.typed["bik"])
                self.problems.append(problem.at(name))
        if Attachment.Kind.SIGNED_LETTER not in self.attached:
            warning = say("The signed letter is not attached. Attach its scan, or send it on paper.")
            self.warnings.append(warning.at(Attachment.Kind.SIGNED_LETTER))

    def _check_certified_copy(self) -> None:
        if Attachment.Kind.CERTIFIED_COPY not in self.attached:
            problem = say("Items 8 and 9 need appendix 2 as the system operator certified it. Attach its scan.")
            self.problems.append(problem.at(Attachment.Kind.CERTIFIED_COPY))


class Answers(FormReader):
    """`claim` holds the parts that are sound, and is `None` until the ГТП and the month are."""

    def __init__(self, typed: Mapping[str, Any], participant: str, current: Period, attached: Collection[str]) -> None:
        super().__init__(typed, items.TYPED, attached)
        self.hours: dict[Part, Hours] = {}  # those that could be read, even if the plan for them could not
        self.period = self._read("period", lambda text: eligible_period(_cell(kinds.Month(), text), current))
        self.gtp = self._read("gtp", lambda code: eligible_gtp(code.upper(), participant, self.period))
        self.problems.sort(key=lambda problem: problem.place != "gtp")  # as the form has them
        self.claim = self._claim(self.gtp, self.period) if self.gtp and self.period else None
        self._check_details()

    @property
    def planned_hours(self) -> set[int]:
        """Those that items 10 and 12 name."""
        return {hour for part in PLANNED_PARTS for hour in self.hours.get(part, ())}

    def _claim(self, gtp: Gtp, period: Period) -> Claim:
        read = {part: self._read(part, lambda text: read_hours(text, period)) for part in ENERGY_PARTS}
        self.hours = {part: hours for part, hours in read.items() if hours}
        capacity_parts = tuple(part for part in CAPACITY_PARTS if self.typed.get(part))
        if not self.hours and not capacity_parts and not self._has_problem(*ENERGY_PARTS):
            self.problems.append(say("Ask for at least one of items 8 to 12.").at(Part.CAPACITY_REVENUE))
        remarks: list[Message] = []
        chosen = plans.moments_of(period, self.planned_hours)
        rows = self._read(items.PLAN, lambda text: plans.rows_of_text(text, remarks, chosen))
        plan = self._read(items.PLAN, lambda text: plans.plan_of(rows or [], gtp, period)) or {}
        self.warnings += at_field(items.PLAN, remarks)
        capacity = self._capacity(gtp) if capacity_parts else None
        claim = Claim(gtp.code, period, self.hours, plan, capacity_parts if capacity else (), capacity)
        if not self._has_problem(items.PLAN):
            self._check_plan_fits_hours(claim)
        return claim.without(PLANNED_PARTS) if self._has_problem(items.PLAN) else claim

    def _check_plan_fits_hours(self, claim: Claim) -> None:
        if lacking := set(claim.planned_hours) - set(claim.plan_kwh):
            problem = say(
                "The plan lacks hours that items 10 and 12 name: %(hours)s.", hours=name_hours(claim.period, lacking)
            )
            self.problems.append(problem.at(items.PLAN))
        unused = set(claim.plan_kwh) - set(claim.planned_hours)
        if unused and not self._has_problem(*PLANNED_PARTS):
            warning = say(
                "Neither item 10 nor item 12 names these hours of the plan, so they are not used: %(hours)s.",
                hours=name_hours(claim.period, unused),
            )
            self.warnings.append(warning.at(items.PLAN))

    def _capacity(self, gtp: Gtp) -> AssumedCapacity | None:
        self._check_certified_copy()
        delivered_mw, limit_mw = (self._read(item.name, _megawatts, required=True) for item in items.APPENDIX_2)
        unreadiness_mw = self._read(items.UNREADINESS.name, _megawatts)
        if delivered_mw is None or limit_mw is None or self._has_problem(items.UNREADINESS.name):
            return None
        if delivered_mw > limit_mw:
            self.warnings.append(say("Capacity above the limit is not paid for.").at("delivered_mw"))
        if gtp.installed_mw is not None and limit_mw > gtp.installed_mw:
            warning = say("This is above the ГТП's installed %(mw)s MW.", mw=gtp.installed_mw.normalize())
            self.warnings.append(warning.at("limit_mw"))
        return AssumedCapacity(delivered_mw, limit_mw, unreadiness_mw)


def at_field(name: str, problems: list[Message]) -> Iterator[Message]:
    """As many as a person will read."""
    yield from (problem.at(name) for problem in problems[:MOST_PROBLEMS_AT_A_FIELD])
    if len(problems) > MOST_PROBLEMS_AT_A_FIELD:
        yield say("Only the first %(count)s errors are listed.", count=MOST_PROBLEMS_AT_A_FIELD).at(name)


def _cell(kind: kinds.Kind, text: str) -> Any:
    try:
        value = kind.read_cell(text, kinds.Habits())
    except BadValue as bad:
        raise Refusal(bad.problem) from None
    if value is None:
        raise Refusal(say("A value is required."))
    return value


def read_kwh(text: str) -> Decimal | None:
    return _cell(plans.HOURS[-1].kind, text) if text.strip() else None


def _megawatts(text: str) -> Decimal:
    if (mw := _cell(MW, text)) > MOST_MW:
        raise Refusal(say("This number is too large."))
    return mw
