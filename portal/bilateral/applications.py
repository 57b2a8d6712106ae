"""An application on its way from one party to the other, and on to the operator."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet
from rest_framework import serializers

from portal.bilateral import conditions
from portal.bilateral.conditions import BilateralConditionsSerializer, companies_of, shown_conditions
from portal.bilateral.forms import ReasonForm
from portal.kit.access import OPERATOR, PARTICIPANT, Viewer
from portal.kit.api import Number
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Detail, Endpoint
from portal.kit.facts import Facts, facts_of
from portal.kit.filters import AwaitingFilter, ChoiceFilter
from portal.kit.listing import Listing, table_of
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from settlement.bilateral import applications, selectors
from settlement.bilateral.models import Application
from settlement.bilateral.parties import PartiesByMonth, only_months
from settlement.market.selectors import participant_names
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.messages import Message

Kind = Application.Kind
State = Application.State
_APPLYING_AGAIN = WayBack("bilateral:apply", _("A party can apply again while there is time."))


def application_url(application: Application) -> str:
    return reverse("bilateral:application", args=[application.pk])


def awaiting(viewer: Viewer) -> QuerySet[Application]:
    if viewer.is_operator:
        return Application.objects.filter(state=State.CONFIRMED)
    submitted = Application.objects.filter(~Q(applicant=viewer.company), state=State.SUBMITTED)
    return selectors.with_party(submitted, viewer.company)


def _own_application(endpoint: Endpoint) -> Application:
    application = get_object_or_404(Application, pk=endpoint.kwargs["pk"])
    endpoint.viewer.party_among(application.seller, application.buyer)
    return application


def _as_seen(conditions: Conditions, application: Application, viewer: Viewer) -> Conditions:
    """A change carries the whole contract, with months that may be another buyer's."""
    if application.kind == Kind.CONTRACT:
        return conditions
    return only_months(conditions, PartiesByMonth.of(conditions).months_of(companies_of(viewer)))


class BilateralApplicationFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=State.choices)
    kind = ChoiceFilter(label=_("Kind"), choices=Kind.choices)
    awaiting = AwaitingFilter(awaiting)


class BilateralApplications(Listing[Application]):
    """Applications for new contracts and for changes, and price notices."""

    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", "buyer")
    title = _("Applications on bilateral contracts")
    empty = _("There are no applications. A party starts one from the list of bilateral contracts.")
    filters = BilateralApplicationFilters
    search = ("number", "package", "seller", "buyer")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("submitted_at", _("Submitted at"), "moment"),
        Column("number", _("Contract")),
        Column("kind", _("Kind"), labels=dict(Kind.choices), link=application_url),
        Column("seller", _("Seller")),
        Column("buyer", _("Buyer")),
        Column("applicant", _("Applicant"), shown=False),
        Column("package", _("Package")),
        Column("since", _("Takes effect from")),
        Column("due", _("Confirm by"), "date"),
        Column("state", _("State"), labels=dict(State.choices), badge=True),
    )

    def rows(self) -> QuerySet[Application]:
        return Application.objects.all()

    def context(self) -> dict[str, Any]:
        links = [(_("Apply for a contract"), reverse("bilateral:apply"))] if self.viewer.is_participant else []
        return {"links": links, "back": reverse("bilateral:contracts")}


class BilateralApplicationSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    state = serializers.CharField()
    number = serializers.CharField()
    seller = serializers.CharField()
    buyer = serializers.CharField()
    applicant = serializers.CharField()
    since = serializers.CharField()
    due = serializers.DateField()
    reason = serializers.CharField(allow_blank=True)
    submitted_at = serializers.DateTimeField()
    confirmed_at = serializers.DateTimeField(allow_null=True)
    closed_at = serializers.DateTimeField(allow_null=True)
    conditions = BilateralConditionsSerializer(required=False, help_text="Not in a price notice")
    notified_prices = serializers.DictField(child=Number(), required=False, help_text="In a price notice, by station")

    def to_representation(self, instance: Application) -> dict[str, Any]:
        del self.fields["conditions"]
        if instance.kind == Kind.PRICE_NOTICE:
            return super().to_representation(instance)
        del self.fields["notified_prices"]
        seen = _as_seen(instance.conditions, instance, self.context["viewer"])
        return super().to_representation(instance) | {"conditions": BilateralConditionsSerializer(seen).data}


class BilateralApplication(Detail[Application]):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("seller", "buyer")
    title = _("Application on a bilateral contract")
    template = "bilateral/application.html"
    serializer = BilateralApplicationSerializer

    def load(self) -> Application:
        return _own_application(self)

    def context(self) -> dict[str, Any]:
        application: Application = self.object
        of_buyer = selectors.contracts_of(application.buyer).filter(number=application.number).first()
        names = participant_names()
        context: dict[str, Any] = {
            "applicant_name": names[application.applicant],
            "other_party_name": names[application.other_party],
            "contract": of_buyer if of_buyer and application.seller in of_buyer.parties.everyone else None,
            "back": reverse("bilateral:applications"),
        }
        if application.state == State.SUBMITTED and application.other_party in self.viewer.companies:
            party, user, today = application.other_party, self.viewer.user, timezone.localdate()
            problems = applications.obstacles_to_confirming(application, party=party, user=user, today=today)
            context["problems"] = list(problems)
        elif application.state == State.CONFIRMED and self.viewer.is_operator:
            batch = applications.registered_together(application)
            context |= {"together_with": batch[1:], "problems": applications.obstacles_to_registration(batch)}
        if application.kind == Kind.PRICE_NOTICE:
            rows = [{"station": station, "price": price} for station, price in application.notified_prices.items()]
            return context | {"prices": table_of([conditions.STATION, conditions.PRICE], rows)}
        earlier = _as_seen(application.based_on.conditions, application, self.viewer) if application.based_on else None
        seen = _as_seen(application.conditions, application, self.viewer)
        return context | shown_conditions(seen, application.buyer, earlier)


class ApplicationStep(Action[Application]):
    scope = Parties("seller", "buyer")
    states: tuple[str, ...] = (State.SUBMITTED,)  # in which the step can be taken

    def load(self) -> Application:
        return _own_application(self)

    def facts(self) -> Facts:
        """What it asks for never changes."""
        return facts_of(self.object, "number", "kind", "seller", "buyer", "since", "state")

    def obstacles(self) -> Iterable[Message]:
        return list(applications.obstacles_of_state(self.object, self.states)) or self.own_obstacles()

    def own_obstacles(self) -> Iterable[Message]:
        return ()

    def acting_as(self, party: str) -> str:
        """A user who acts for both parties is taken to act for the one whose step this is."""
        if party not in self.viewer.companies:
            return self.viewer.party_among(self.object.seller, self.object.buyer) or ""
        return party

    def next_url(self, outcome: Any) -> str:
        return application_url(self.object)


class ConfirmBilateralApplication(ApplicationStep):
    roles = PARTICIPANT
    title = submit = _("Confirm the application")
    explanation = _("You confirm that the application matches what your company has signed.")
    done = _("The application is confirmed.")
    way_back = WayBack(
        "bilateral:withdraw",
        _("The applicant can withdraw it until it is registered. A price notice is replaced by giving another."),
    )

    def own_obstacles(self) -> Iterable[Message]:
        party = self.acting_as(self.object.other_party)
        return applications.obstacles_to_confirming(
            self.object, party=party, user=self.viewer.user, today=timezone.localdate()
        )

    def perform(self, data: dict[str, Any]) -> None:
        party = self.acting_as(self.object.other_party)
        applications.confirm(self.object, party=party, user=self.viewer.user, today=timezone.localdate())


class DeclineBilateralApplication(ApplicationStep):
    roles = PARTICIPANT
    title = submit = _("Decline the application")
    done = _("The applicant has been told.")
    form_class = ReasonForm
    way_back = _APPLYING_AGAIN

    def own_obstacles(self) -> Iterable[Message]:
        return applications.obstacles_to_declining(self.object, self.acting_as(self.object.other_party))

    def perform(self, data: dict[str, Any]) -> None:
        applications.decline(self.object, party=self.acting_as(self.object.other_party), **data, user=self.viewer.user)


class WithdrawBilateralApplication(ApplicationStep):
    roles = PARTICIPANT
    title = submit = _("Withdraw the application")
    done = _("The application is withdrawn.")
    states = Application.OPEN
    way_back = _APPLYING_AGAIN

    def own_obstacles(self) -> Iterable[Message]:
        return applications.obstacles_to_withdrawing(self.object, self.acting_as(self.object.applicant))

    def perform(self, data: dict[str, Any]) -> None:
        applications.withdraw(self.object, party=self.acting_as(self.object.applicant), user=self.viewer.user)


class RegisterBilateralApplication(ApplicationStep):
    roles = OPERATOR
    title = submit = _("Register the application")
    explanation = _("The rules are checked once more. The confirmed applications of a package are registered together.")
    done = _("The application is registered, and the parties have been told.")
    states = (State.CONFIRMED,)
    way_back = WayBack("bilateral:change", _("The parties can then apply for a change."))

    def facts(self) -> Facts:
        others = applications.registered_together(self.object)[1:]
        return {**super().facts(), **({_("Registered together with"): others} if others else {})}

    def own_obstacles(self) -> Iterable[Message]:
        return applications.obstacles_to_registration(applications.registered_together(self.object))

    def perform(self, data: dict[str, Any]) -> None:
        applications.register(self.object, user=self.viewer.user)


class RefuseBilateralApplication(ApplicationStep):
    roles = OPERATOR
    title = submit = _("Refuse the application")
    done = _("The parties have been told.")
    states = (State.CONFIRMED,)
    way_back = _APPLYING_AGAIN
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> None:
        applications.refuse(self.object, **data, user=self.viewer.user)
