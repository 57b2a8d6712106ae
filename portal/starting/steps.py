"""The way from an empty store to the first draft, and on to a month that agrees with the old system."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.urls import reverse

from portal.identity.models import Role, User
from portal.intake.areas import purpose_of
from portal.starting.needs import Need, needs_of
from registries.comparing.models import Comparison
from settlement.clearing.models import CentreDetails
from settlement.intake.models import HourlyMonth
from settlement.intake.schema import HourlyTable
from settlement.market.models import MarketProfile
from settlement.opening.selectors import first_month
from settlement.rules.messages import Message, distinct, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.readiness import readiness_of

_MOST_MISSING = 12
_USERS_OF_A_ROLE = 2


@dataclass(frozen=True)
class Step:
    key: str
    title: Message
    is_done: bool
    hint: Message | None
    url: str
    lacking: Sequence[Message] = ()


@dataclass(frozen=True)
class LoadedTable:
    need: Need
    purpose: Message | None
    rows: int  # of an hourly table, its owners' months


def loaded_tables(profile: MarketProfile) -> list[LoadedTable]:
    return [LoadedTable(need, purpose_of(need.table), _rows_of(need)) for need in needs_of(profile)]


def _rows_of(need: Need) -> int:
    if isinstance(need.table, HourlyTable):
        return HourlyMonth.objects.filter(table=need.table.name).count()
    return need.table.model._base_manager.count()


def steps_of(profile: MarketProfile) -> Iterator[Step]:
    period = first_month() or profile.first_month
    board = reverse("runs:board", args=[period])
    empty = [each.need.table.name for each in loaded_tables(profile) if each.need.is_required and not each.rows]
    yield Step(
        "tables",
        say("Fill in the starter workbook, and load it"),
        not empty,
        say("Load it as often as you like: no row is doubled, and one that you changed is updated."),
        reverse("intake:send"),
        [say("Still empty: %(tables)s.", tables=", ".join(empty))] if empty else [],
    )
    yield _inputs(profile, period, board)
    if not profile.is_one_company:
        yield from _people(profile)
    if profile.is_running:
        yield Step(
            "balances",
            say("Have ЦФР move in the old system's balances"),
            first_month() is not None,
            say("Open debts, overpayments, and the first month's advances. Do it before you publish anything."),
            reverse("opening:list"),
        )
    drafts = Run.objects.filter(period=period).exclude(state=Run.State.CALCULATING).exclude(stage=Stage.PRICE)
    title = say("Calculate the first draft, for %(period)s", period=period)
    yield Step("draft", title, drafts.exists(), say("A draft binds nobody, and only operators see it."), board)
    if profile.is_running or profile.is_one_company:
        latest = Comparison.objects.filter(period=period).first()
        yield Step(
            "agreed",
            say("Compare it with the registries that you trust, until the two agree"),
            bool(latest and latest.agrees),
            say("Only then approve and publish."),
            reverse("comparing:start", args=[period]),
        )


def _inputs(profile: MarketProfile, period: Period, board: str) -> Step:
    """The month's finals are ready, or failing that its advances, since actual figures come later."""
    settles = (profile.mechanisms or profile.has_bilateral, profile.has_energy)
    finals, advances = (
        [readiness_of(period, stage) for stage, is_settled in zip(stages, settles, strict=True) if is_settled]
        for stages in ((Stage.FINAL, Stage.MATRIX_FINAL), (Stage.ADVANCE, Stage.MATRIX_ADVANCE_1))
    )
    missing = distinct(problem for each in finals for problem in each.missing)
    if len(missing) > _MOST_MISSING:
        missing[_MOST_MISSING:] = [say("The board lists the rest: %(count)s.", count=len(missing) - _MOST_MISSING)]
    has_finals, has_advances = (all(each.complete for each in stages) for stages in (finals, advances))
    hint = None
    if has_advances and not has_finals:
        hint = say("The advances can be calculated. The final still lacks what is listed.")
    elif not all(each.applies for each in finals):
        hint = say("No supply, contract or position is loaded for this month yet.")
    title = say("Complete the inputs of %(period)s", period=period)
    return Step("inputs", title, has_finals or has_advances, hint, board, missing)


def _people(profile: MarketProfile) -> Iterator[Step]:
    def has_two(role: str) -> bool:
        return User.objects.filter(role=role, is_active=True).count() >= _USERS_OF_A_ROLE

    users = reverse("accounts:users")
    why = say("One operator calculates a run, and another approves it.")
    yield Step("operators", say("Invite a second operator"), has_two(Role.OPERATOR), why, users)
    if profile.has_clearing or profile.is_running:
        why = say("Opening balances, reversals and waivers take two.")
        yield Step("cfr", say("Invite two users of ЦФР"), has_two(Role.CFR), why, users)
    if profile.has_clearing:
        why = say("Payments need its name and account. A user of ЦФР enters them under Payment sessions.")
        yield Step("centre", say("Have ЦФР enter its own details"), CentreDetails.objects.exists(), why, "")
