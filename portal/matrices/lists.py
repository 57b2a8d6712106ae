"""Lists 45, 46, 46а and 113г: each role's part in handing them over."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.db.models import Q
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.kit.access import CFR, COUNCIL, EVERY_ROLE, OPERATOR, Viewer
from portal.kit.columns import Column
from portal.kit.endpoints import Action, Endpoint
from portal.kit.facts import Facts
from portal.kit.forms import long_text
from portal.kit.listing import Listing, table_of
from portal.kit.offering import is_offered
from portal.kit.scopes import SHARED
from portal.kit.ways_back import NoWayBack, WayBack
from registries.matrices import lists as issued
from registries.matrices.deadlines import list_dates
from registries.matrices.forms import LISTS
from settlement.market.selectors import listed, participant_names, working_calendar
from settlement.matrices import lists
from settlement.matrices.lists import PASSAGES, List
from settlement.matrices.models import HandOver
from settlement.rules.messages import Message
from settlement.rules.period import Period
from settlement.runs import models as runs
from settlement.storage.fields import codes_in
from settlement.storage.text import translated

PARTIES = {runs.CFR: _("ЦФР"), runs.OPERATOR: _("Operator"), runs.COUNCIL: _("Council")}
STATES = {"open": _("awaited"), "sent": _("handed over"), "published": _("published"), "returned": _("taken back")}
NAME_COLUMNS = (Column("participant", _("Participant")), Column("name", _("Name"), wraps=True))
VERSION_COLUMNS = (
    Column("version", _("Version"), 0),
    Column("participants", _("Participants"), 0, lambda handed: len(handed.names)),
    Column("handed_at", _("Handed over"), "moment"),
    Column("published_at", _("Published"), "moment", lambda handed: _published_at(handed)),
    Column("taken_back", _("Taken back"), "flag"),
    Column("reason", _("Reason"), wraps=True),
)
ADVICE = {
    List.NO_ADVANCES: _("These sellers get no advances in this month, for capacity or for energy."),
    List.DEBTOR: _(
        "Proposed from overdue debts and bankruptcies. Sellers on list 45 are not attached to these buyers."
    ),
    List.BANKRUPT: _("In liquidation all month, and on list 46а. They charge no VAT. Finals wait for this list."),
    List.CONSUMPTION_ONLY: _("Derived from the register: on the 1st these participants had consumption ГТП only."),
}


def lists_seen_by(viewer: Viewer) -> list[str]:
    return list(PASSAGES) if viewer.role in OPERATOR + CFR else [List.DEBTOR]


def _published_at(handed: HandOver | None) -> Any:
    return handed.publication.published_at if handed and hasattr(handed, "publication") else None


def _named(names: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"participant": code, "name": name} for code, name in sorted(names.items())]


def next_step(viewer: Viewer, which: str, period: Period, latest: HandOver | None) -> tuple[StrOrPromise, str] | None:
    """What the viewer can do with the list."""
    if viewer.recipient == PASSAGES[which].author and not viewer.is_participant:
        label = _("Correct the list") if latest else _("Hand over")
        if which == List.CONSUMPTION_ONLY:
            return label, reverse("matrices:hand_over_45", args=[period])
        return label, reverse("matrices:hand_over", args=[period, which])
    if viewer.role in COUNCIL and latest and not _published_at(latest):
        return _("Publish"), reverse("matrices:publish_list", args=[period])
    return None


class PeriodLists(Listing[dict[str, Any]]):
    """Where each of the period's lists stands. The Council has list 46 alone."""

    roles = OPERATOR + CFR + COUNCIL
    title = _("Lists of participants")
    columns = (
        Column("list", _("List"), shown=False),
        Column("title", _("List"), link=lambda row: row["url"], wraps=True),
        Column("author", _("Drawn up by"), labels=PARTIES),
        Column("reader", _("Recipient"), labels=PARTIES),
        Column("due", _("Due"), "date"),
        Column("state", _("State"), labels=STATES, badge=True),
        Column("version", _("Version"), 0),
        Column("participants", _("Participants"), 0),
        Column("handed_at", _("Handed over"), "moment"),
        Column("action", _("Action"), link=lambda row: row["action_url"]),
    )

    def rows(self) -> list[dict[str, Any]]:
        dates = list_dates(self.period, working_calendar())
        return [self._row(which) | {"due": dates.get(which)} for which in lists_seen_by(self.viewer)]

    def _row(self, which: str) -> dict[str, Any]:
        latest = lists.standing(which, self.period)
        step = next_step(self.viewer, which, self.period, latest)
        action, action_url = step if step and is_offered(step[1], self.request) else (None, None)
        awaited = "returned" if lists.versions(which, self.period).exists() else "open"
        return {
            "list": which,
            "title": LISTS[which].workbook.title,
            "url": reverse("matrices:list", args=[self.period, which]),
            "author": PASSAGES[which].author,
            "reader": PASSAGES[which].reader,
            "state": "published" if _published_at(latest) else "sent" if latest else awaited,
            "version": latest and latest.version,
            "participants": latest and len(latest.names),
            "handed_at": latest and latest.handed_at,
            "action": action,
            "action_url": action_url,
        }


class OfList(Endpoint):
    @property
    def which(self) -> str:
        if self.kwargs["list"] not in lists_seen_by(self.viewer):
            raise Http404
        return self.kwargs["list"]

    def list_url(self, which: str) -> str:
        return reverse("matrices:list", args=[self.period, which])


class ListEntries(OfList, Listing[dict[str, str]]):
    """Who is on a list: `no_advances`, `debtor`, `consumption_only` or `bankrupt`.

    The operator and ЦФР see the entries that runs read, the Council the version it received, and a participant the
    version that the Council published to it.
    """

    roles = EVERY_ROLE
    scope = SHARED
    title = _("Lists of participants")
    template = "matrices/list.html"
    columns = NAME_COLUMNS

    def versions(self) -> list[HandOver]:
        versions = lists.versions(self.which, self.period)
        if self.viewer.is_participant:
            copies = issued.published_copies(self.period, self.viewer.company)
            numbers = [copy.publication.version for copy in copies]
            taken_back = Q(taken_back=True, version__gt=min(numbers)) if numbers else Q()
            versions = versions.filter(Q(version__in=numbers) | taken_back)
        return list(versions)

    def rows(self) -> list[dict[str, str]]:
        if self.viewer.role in OPERATOR + CFR:
            names = participant_names()
            return _named({code: names[code] for code in listed(List(self.which), self.period)})
        versions = self.versions()
        return _named(versions[-1].names) if versions else []

    def context(self) -> dict[str, Any]:
        versions = self.versions()
        drafts_it = self.viewer.role in OPERATOR + CFR
        step = next_step(self.viewer, self.which, self.period, lists.standing(self.which, self.period))
        take_back = _("Take the list back"), reverse("matrices:take_back", args=[self.period, self.which])
        needed = {"published_at": self.which == List.DEBTOR, "taken_back": any(each.taken_back for each in versions)}
        columns = [each for each in VERSION_COLUMNS if needed.get(each.name, True)]
        return {
            "title": translated(LISTS[self.which].workbook.title),
            "subtitle": ADVICE[List(self.which)],
            "empty": _why_empty(versions),
            "versions": table_of(columns, versions),
            "doubts": map(translated, lists.doubts_about(self.which, self.period) if drafts_it and versions else ()),
            "links": [step, take_back] if step else [take_back],
            "back": None if self.viewer.is_participant else reverse("matrices:lists", args=[self.period]),
        }


def _why_empty(versions: list[HandOver]) -> str:
    if not versions:
        return gettext("This list has not been issued yet.")
    return gettext("This list was taken back.") if versions[-1].taken_back else gettext("Nobody is on this list.")


def _spelt(names: Mapping[str, str]) -> list[str]:
    return [f"{name} ({code})" for code, name in sorted(names.items())]


def _version_facts(which: str, period: Period) -> Facts:
    latest = lists.standing(which, period)
    return {_("Version"): latest and latest.version, _("Participants"): _spelt(latest.names if latest else {})}


class ListProposal(OfList, Listing[dict[str, str]]):
    """Whom the portal proposes for a list: for list 46, those with overdue debts today, and bankrupts."""

    roles = OPERATOR + CFR
    title = _("Proposed for the list")
    empty = _("Nobody is proposed.")
    columns = NAME_COLUMNS

    def rows(self) -> list[dict[str, str]]:
        return _proposed(self.which, self.period)


def _proposed(which: str, period: Period) -> list[dict[str, str]]:
    names = participant_names()
    return _named({code: names[code] for code in lists.proposal(which, period, timezone.localdate())})


class CodesWidget(forms.Textarea):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> str | None:
        """JSON may bring them as a list. An empty one is an empty list, and not a forgotten field."""
        return " ".join(data.getlist(name)) if name in data else None


class CodesField(forms.Field):
    widget = CodesWidget(attrs={"rows": 8})

    def clean(self, value: str | None) -> tuple[str, ...]:
        if value is None:
            raise forms.ValidationError(self.error_messages["required"], code="required")
        return codes_in(value)


class ReasonForm(forms.Form):
    reason = long_text(_("Reason, if this corrects the list"), longest=1000, required=False)


class HandOverForm(ReasonForm):
    participants = CodesField(label=_("Participants' codes, parted by spaces or lines; empty if there is nobody"))
    field_order = ["participants"]


class HandingOver(OfList, Action):
    template = "matrices/hand_over.html"
    submit = _("Sign and hand over")
    done = _("The list is signed and handed over.")
    way_back = WayBack("matrices:take_back", _("A list can be corrected, or taken back."))
    lists_facts = False

    def obstacles(self) -> Iterable[Message]:
        return lists.untimely(self.which, self.period, timezone.localdate())

    def facts(self) -> Facts:
        return _version_facts(self.which, self.period)

    def hand_over(self, codes: Any, reason: str) -> HandOver:
        user = self.viewer.user
        today = timezone.localdate()
        return issued.hand_over(self.which, self.period, codes, reason=reason, user=user, today=today)

    def next_url(self, outcome: Any) -> str:
        return self.list_url(self.which)

    def context(self) -> dict[str, Any]:
        return {
            "subtitle": translated(LISTS[self.which].workbook.title),
            "explanation": ADVICE[List(self.which)],
            "table": table_of(NAME_COLUMNS, _proposed(self.which, self.period)),
            "back": self.list_url(self.which),
        }


class HandOverList(HandingOver):
    """ЦФР hands over list 46а (`no_advances`), 46 (`debtor`) or 113г (`bankrupt`). These become its only entries."""

    roles = CFR
    title = _("Hand over a list")
    form_class = HandOverForm

    def load(self) -> None:
        if PASSAGES[self.which].author != runs.CFR:
            raise Http404

    def form(self, data: Mapping[str, Any] | None, files: Any) -> forms.BaseForm:
        proposed = sorted(lists.proposal(self.which, self.period, timezone.localdate())) if data is None else []
        return HandOverForm(data, initial={"participants": "\n".join(proposed)})

    def perform(self, data: dict[str, Any]) -> HandOver:
        return self.hand_over(data["participants"], data["reason"])


class HandOverConsumers(HandingOver):
    """The operator hands over list 45, as the register gives it."""

    roles = OPERATOR
    title = _("Hand over a list")
    form_class = ReasonForm
    which = List.CONSUMPTION_ONLY.value

    def facts(self) -> Facts:
        return {**super().facts(), _("Proposed for the list"): lists.consumers_only(self.period)}

    def perform(self, data: dict[str, Any]) -> HandOver:
        return self.hand_over(lists.consumers_only(self.period), data["reason"])


class PublishDebtors(OfList, Action):
    """The Council publishes the latest version of list 46, within 3 working days of receiving it."""

    roles = COUNCIL
    title = _("Publish list 46")
    template = "matrices/hand_over.html"
    explanation = _("Every participant gets its own signed copy of this list, and a notice.")
    submit = _("Publish")
    way_back = NoWayBack(_("Signed copies are not recalled. ЦФР can correct the list, or take it back."))
    lists_facts = False

    def obstacles(self) -> Iterable[Message]:
        return lists.obstacles_to_publication(self.period)

    def facts(self) -> Facts:
        return _version_facts(List.DEBTOR, self.period)

    def perform(self, data: dict[str, Any]) -> runs.Job:
        return issued.start_publication(self.period, user=self.viewer.user)

    def next_url(self, outcome: Any) -> str:
        return self.list_url(List.DEBTOR)

    def context(self) -> dict[str, Any]:
        latest = lists.standing(List.DEBTOR, self.period)
        return {
            "subtitle": latest and gettext("Version %(version)s") % {"version": latest.version},
            "table": table_of(NAME_COLUMNS, _named(latest.names if latest else {})),
            "back": self.next_url(None),
        }


class _TakingBackForm(forms.Form):
    reason = long_text(_("Reason"), longest=1000)


class TakeListBack(OfList, Action):
    """Its author takes back a list that should not have been sent, such as one for the wrong month."""

    roles = OPERATOR + CFR
    title = submit = _("Take the list back")
    explanation = _("The list loses its entries and is awaited again. Everybody who was told of it is told of this.")
    done = _("The list is taken back.")
    form_class = _TakingBackForm
    way_back = WayBack("matrices:hand_over")

    def load(self) -> None:
        if PASSAGES[self.which].author != self.viewer.recipient:
            raise Http404

    def obstacles(self) -> Iterable[Message]:
        return lists.obstacles_to_taking_back(self.which, self.period)

    def facts(self) -> Facts:
        return _version_facts(self.which, self.period)

    def perform(self, data: dict[str, Any]) -> HandOver:
        return issued.take_back(self.which, self.period, reason=data["reason"], user=self.viewer.user)

    def next_url(self, outcome: Any) -> str:
        return self.list_url(self.which)

    def context(self) -> dict[str, Any]:
        return {"subtitle": translated(LISTS[self.which].workbook.title), "back": self.next_url(None)}
