"""A small area of its own, which renames a company."""

from datetime import date

from django import forms
from django.urls import include, path

from portal import urls
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.endpoints import Action
from portal.kit.facts import no_facts
from portal.kit.forms import DateField
from portal.kit.routes import Route
from portal.kit.scopes import OWN
from portal.kit.ways_back import NoWayBack, WayBack
from settlement.market.models import Participant
from settlement.rules.bounds import Bounds
from settlement.rules.messages import Refusal, say
from settlement.runs.models import Notice
from settlement.runs.notices import notify


def told():
    return [(notice.recipient, notice.message.values["text"]) for notice in Notice.objects.order_by("id")]


class TextForm(forms.Form):
    text = forms.CharField()
    due = DateField(required=False)
    file = forms.FileField(required=False)


class Released(Action):
    """Written before actions declared anything."""

    roles = PARTICIPANT + OPERATOR
    scope = OWN
    form_class = TextForm
    done = "Told."

    def perform(self, data):
        text = f"{data['text']} {data['due'] or ''}".strip()
        notify([self.viewer.recipient], say("%(text)s", text=text), "accounts:profile")
        if data["text"] == "no":
            raise Refusal(say("Not that."))

    def next_url(self, outcome):
        return "/done/"


class Tell(Released):
    way_back = WayBack("sample:tell")

    def facts(self):
        companies = Participant.objects.order_by("code")
        return {"first": companies[0].name, "codes": [each.code for each in companies]}

    def bounds(self):
        why = say("The debt arose then.")
        return {"due": Bounds(date(2024, 3, 1), date(2024, 5, 31), date(2024, 3, 8), why, is_due_date=True)}

    def obstacles(self):
        if Participant.objects.filter(name="closed").exists():
            yield say("It is closed.")


class Announce(Tell):
    way_back = NoWayBack("Everybody reads it at once.")
    facts = no_facts

    def effect(self, data):
        return {"words": data["text"], "readers": Participant.objects.count()}


ROUTES = [Route(f"{each.__name__.lower()}/", each, each.__name__.lower()) for each in (Released, Tell, Announce)]
urlpatterns = [
    path("api/v1/sample/", include(([route.api("sample") for route in ROUTES], "sample_api"))),
    path("sample/", include(([route.page() for route in ROUTES], "sample"))),
    *urls.urlpatterns,
]
