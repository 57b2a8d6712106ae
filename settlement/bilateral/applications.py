"""Applications: one party submits, the other confirms, the operator registers or refuses."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal
from django.utils import timezone

from settlement.bilateral import registering, selectors
from settlement.bilateral.checks import check_notices
from settlement.bilateral.models import Application, Contract, PriceNotice
from settlement.bilateral.parties import Parties, PartiesByMonth
from settlement.market.ownership import owners_in
from settlement.market.selectors import parameters_on, working_calendar
from settlement.market.succession import Succession, with_predecessors
from settlement.rules.bilateral import deadlines
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.messages import Message, Refusal, phrase, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import OPERATOR
from settlement.runs.notices import notify

Kind = Application.Kind
State = Application.State
PAGE = "bilateral:application"
# Sent with `application` in the transaction that enters it in the register.
application_registered = Signal()
SUBJECTS: dict[str, str] = {
    Kind.CONTRACT: phrase("Application for the new contract %(number)s"),
    Kind.CHANGE: phrase("Application to change contract %(number)s from %(month)s"),
    Kind.PRICE_NOTICE: phrase("Price notice on contract %(number)s for %(month)s"),
}


@transaction.atomic
def apply_for_contract(conditions: Conditions, *, applicant: str, user: Any, today: date) -> Application:
    buyer = owners_in(conditions.starts).get(conditions.buyer_gtp)
    if applicant not in (conditions.seller, buyer):
        raise Refusal(say("Your company must be the seller, or own the buyer ГТП.").at("seller"))
    if (successor := Succession().on(conditions.seller, today)) != conditions.seller:
        problem = say(
            "%(company)s has merged into %(successor)s, which signs new contracts itself.",
            company=conditions.seller,
            successor=successor,
        )
        raise Refusal(problem.at("seller"))
    (conditions,) = selectors.with_generation_gtps([conditions])
    application = Application(
        kind=Kind.CONTRACT,
        number=conditions.number,
        package=conditions.package,
        seller=conditions.seller,
        buyer=buyer or "",
        since=conditions.starts,
        due=deadlines.application_due(conditions.starts),
        content=conditions.as_json(),
    )
    return _submit(application, applicant, user, today)


@transaction.atomic
def apply_for_change(
    contract: Contract, conditions: Conditions, *, applicant: str, user: Any, today: date
) -> Application:
    """`conditions` are all of the contract's, as they would be. The change starts in the first month that differs."""
    (conditions,) = selectors.with_generation_gtps([conditions])
    version = selectors.latest_versions([contract.number])[contract.number]
    if conditions == version.conditions:
        raise Refusal(say("Nothing differs from the registered contract."))
    since = conditions.first_month_changed_from(version.conditions) or Period.of(today)
    due = deadlines.change_due(since, working_calendar())
    application = _about(contract, Kind.CHANGE, since, due, conditions.as_json())
    application.package = contract.package
    application.based_on = version
    return _submit(application, applicant, user, today)


@transaction.atomic
def give_price_notice(
    contract: Contract, period: Period, prices: Mapping[str, Decimal], *, applicant: str, user: Any, today: date
) -> Application:
    if not prices:
        raise Refusal(say("Give the price of at least one station.").at("price"))
    due = deadlines.notice_due(period, parameters_on(period.first_day))
    content = {station: f"{price:f}" for station, price in prices.items()}
    return _submit(_about(contract, Kind.PRICE_NOTICE, period, due, content), applicant, user, today)


def _about(contract: Contract, kind: str, since: Period, due: date, content: Any) -> Application:
    seller, buyer = contract.parties.nearest(since)
    return Application(
        kind=kind, number=contract.number, seller=seller, buyer=buyer, since=since, due=due, content=content
    )


def _submit(application: Application, applicant: str, user: Any, today: date) -> Application:
    registering.lock_register()
    own = with_predecessors(applicant, today)
    side = next((code for code in own if code in (application.seller, application.buyer)), None)
    if side is None:
        raise Refusal(say("Your company is no party to this contract in %(month)s.", month=application.since))
    application.applicant = side
    application.submitted_by = user
    refuse_if([*_duplicates(application), *_objections(application, today)])
    application.save()
    news = say("%(subject)s: %(party)s asks you to confirm it.", subject=_subject(application), party=applicant)
    notify(application.other_party, news, PAGE, application.pk)
    return application


def _subject(application: Application) -> Message:
    return say(SUBJECTS[application.kind], number=application.number, month=application.since)


def _duplicates(application: Application) -> Iterator[Message]:
    same = {name: getattr(application, name) for name in ("kind", "number", "seller", "buyer")}
    open_ones = Application.objects.filter(**same, state__in=Application.OPEN)
    if (open_ones.filter(since=application.since) if application.kind == Kind.PRICE_NOTICE else open_ones).exists():
        yield say("Such an application on this contract is already open. See it through, or withdraw it.")


def _objections(application: Application, today: date) -> Iterator[Message]:
    """What stands against it while the parties are still filing it."""
    if strangers := list(_other_parties(application)):
        yield from strangers
    elif application.kind == Kind.PRICE_NOTICE:
        if today > application.due:
            facts = {"month": application.since, "due": application.due}
            yield say("The notice for %(month)s was due by %(due)s, so the contract's price holds.", **facts).at(
                "period"
            )
        yield from (problem for _, problem in check_notices(_notices(application, today)))
    elif stale := list(_staleness(application)):
        yield from stale
    else:
        for _, breach in registering.breaches_of(
            [application.conditions],
            filed_on={application.number: today},
            companions=[each.conditions for each in _confirmed_in_package(application)],
            package_is_forming=True,
        ):
            yield breach.problem


def _other_parties(application: Application) -> Iterator[Message]:
    """An application binds only those who file it, and the buyer ГТП may have been transferred."""
    if application.kind == Kind.CONTRACT:
        if not application.buyer:  # an unknown ГТП, which the rules report
            return
        parties = PartiesByMonth.of(application.conditions)
        months = parties.months
    elif application.based_on:
        parties = PartiesByMonth.of(application.conditions)
        months = application.conditions.months_changed_from(application.based_on.conditions)
    elif contract := Contract.objects.filter(number=application.number).first():
        parties = contract.parties
        months = [application.since]
    else:
        return
    succession = Succession()
    for month in months:
        filing = Parties(*(succession.in_month(code, month) for code in (application.seller, application.buyer)))
        if parties.in_month(month) != filing:
            yield say("In %(month)s the contract has other parties, who must apply themselves.", month=month)
            return


def _staleness(application: Application) -> Iterator[Message]:
    if selectors.latest_versions([application.number]).get(application.number) == application.based_on:
        return
    if application.kind == Kind.CONTRACT:
        yield say("The number %(number)s belongs to another contract.", number=application.number).at("number")
    else:
        yield say("The contract has changed since this application was made. Apply again.")


def _notices(application: Application, notified_on: date) -> list[PriceNotice]:
    leg = {"contract_id": application.number, "period": application.since}
    return [
        PriceNotice(**leg, station=station, price=price, notified_on=notified_on)
        for station, price in application.notified_prices.items()
    ]


def _confirmed_in_package(application: Application) -> list[Application]:
    confirmed = Application.objects.filter(~Q(package=""), package=application.package, state=State.CONFIRMED)
    return list(confirmed.exclude(pk=application.pk or 0).order_by("id"))


def obstacles_of_state(application: Application, states: Sequence[str]) -> Iterator[Message]:
    if application.state not in states:
        yield say("The application is no longer at this step, or has not reached it.")


def obstacles_to_confirming(application: Application, *, party: str, user: Any, today: date) -> Iterator[Message]:
    if application.other_party not in with_predecessors(party) or user.pk == application.submitted_by_id:
        yield say("An application is confirmed by the other party, and not by the person who made it.")
    else:
        yield from _objections(application, today)


def obstacles_to_declining(application: Application, party: str) -> Iterator[Message]:
    if application.other_party not in with_predecessors(party):
        yield say("Only the other party can decline an application. The applicant withdraws it.")


def obstacles_to_withdrawing(application: Application, party: str) -> Iterator[Message]:
    if application.applicant not in with_predecessors(party):
        yield say("Only the applicant can withdraw an application.")


def _take(application: Application, *states: str) -> None:
    registering.lock_register()
    application.refresh_from_db()
    refuse_if(obstacles_of_state(application, states))


def _close(application: Application, state: str, user: Any, reason: str = "") -> None:
    application.state = state
    application.reason = reason
    application.closed_by = user
    application.closed_at = timezone.now()
    application.save()
    if state == State.REGISTERED:
        application_registered.send(Application, application=application)


def _tell_parties(application: Application, news: Message) -> None:
    notify([application.seller, application.buyer], news, PAGE, application.pk)


def confirm(application: Application, *, party: str, user: Any, today: date) -> None:
    """Both parties file an application, so its deadline is this step's too."""
    with changing_inputs(user=user) as change:
        _take(application, State.SUBMITTED)
        refuse_if(obstacles_to_confirming(application, party=party, user=user, today=today))
        application.state = State.CONFIRMED
        application.confirmed_by = user
        application.confirmed_at = timezone.now()
        if application.kind == Kind.PRICE_NOTICE:
            _record_notices(application, user, today)
            change.reaches(application.since, "price_notices")
            return
        application.save()
        news = say("%(subject)s: confirmed by %(party)s.", subject=_subject(application), party=party)
        notify([application.applicant, OPERATOR], news, PAGE, application.pk)


def _record_notices(application: Application, user: Any, today: date) -> None:
    for notice in _notices(application, today):
        leg = {"contract_id": notice.contract_id, "station": notice.station, "period": notice.period}
        values = {"price": notice.price, "notified_on": today, "load": None, "source": ""}
        PriceNotice.objects.update_or_create(**leg, defaults=values)
    _close(application, State.REGISTERED, user)
    _tell_parties(application, say("%(subject)s: in force.", subject=_subject(application)))


@transaction.atomic
def decline(application: Application, *, party: str, reason: str, user: Any) -> None:
    _take(application, State.SUBMITTED)
    refuse_if(obstacles_to_declining(application, party))
    _close(application, State.DECLINED, user, reason)
    news = say("%(subject)s: declined by %(party)s.", subject=_subject(application), party=party)
    notify(application.applicant, news, PAGE, application.pk)


@transaction.atomic
def withdraw(application: Application, *, party: str, user: Any) -> None:
    _take(application, *Application.OPEN)
    refuse_if(obstacles_to_withdrawing(application, party))
    _close(application, State.WITHDRAWN, user)
    news = say("%(subject)s: withdrawn by %(party)s.", subject=_subject(application), party=party)
    notify(application.other_party, news, PAGE, application.pk)


def registered_together(application: Application) -> list[Application]:
    """A package is valid only as a whole, so its confirmed applications are registered at once."""
    return [application, *_confirmed_in_package(application)]


def obstacles_to_registration(batch: Sequence[Application]) -> list[Message]:
    found = [(each.number, problem) for each in batch for problem in (*_staleness(each), *_other_parties(each))]
    numbers = [each.number for each in batch]
    for number in sorted({number for number in numbers if numbers.count(number) > 1}):
        found.append((number, say("The number %(number)s belongs to another contract.", number=number)))
    if not found:
        filed_on = {each.number: timezone.localdate(each.confirmed_at) for each in batch}
        breaches = registering.breaches_of([each.conditions for each in batch], filed_on=filed_on)
        found = [(contract.number, breach.problem) for contract, breach in breaches]
    return [say("Contract %(number)s: %(problem)s", number=number, problem=problem) for number, problem in found]


def register(application: Application, *, user: Any) -> None:
    with changing_inputs(user=user) as change:
        _take(application, State.CONFIRMED)
        batch = registered_together(application)
        refuse_if(obstacles_to_registration(batch))
        for each in batch:
            registering.store(each.conditions)
            registering.keep_versions(Contract.objects.filter(number=each.number), each)
            _close(each, State.REGISTERED, user)
            _tell_parties(each, say("%(subject)s: registered by the operator.", subject=_subject(each)))
        change.reaches(min(each.since for each in batch), "bilateral_contracts")


@transaction.atomic
def refuse(application: Application, *, reason: str, user: Any) -> None:
    _take(application, State.CONFIRMED)
    _close(application, State.REFUSED, user, reason)
    _tell_parties(application, say("%(subject)s: refused by the operator.", subject=_subject(application)))
