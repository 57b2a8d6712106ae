"""One dispute about several capacity lines, or about whole charges."""

from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.disputes.views import LINE_PAGE, ObjectionForm, OpenDispute, dispute_url, opened_with, version_facts
from portal.kit import formats
from portal.kit.access import PARTICIPANT
from portal.kit.endpoints import Action
from portal.kit.facts import Facts
from portal.kit.scopes import OWN
from settlement.capacity.models import Charge, Line
from settlement.capacity.selectors import listed_lines
from settlement.owed.selectors import total
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.runs import disputes
from settlement.runs.models import Dispute, Run
from settlement.runs.models.dispute import DisputedAmount

CHOICES_SHOWN = 200


class SeveralAmountsForm(ObjectionForm):
    charges = forms.ModelMultipleChoiceField(
        Charge.objects.none(),
        label=_("Whole charges"),
        help_text=_("A charge is all your lines of one supply and kind."),
        required=False,
        widget=forms.CheckboxSelectMultiple(attrs={"class": "choices"}),
    )
    lines = forms.ModelMultipleChoiceField(
        Line.objects.none(),
        label=_("Single lines"),
        required=False,
        widget=forms.CheckboxSelectMultiple(attrs={"class": "choices"}),
    )
    field_order = ("charges", "lines")


def _name_of(line: Line) -> str:
    return f"{line.contract} · {line.buyer_gtp} · {line.charge.due:%d.%m.%Y}"


def _ticked(form: forms.Form, name: str) -> list[str]:
    return [pk for pk in form[name].data or () if pk.isdecimal() and len(pk) < 19]


class DisputeSeveral(Action[Run]):
    """`lines` are the ids of your capacity lines in this run. A charge stands for all your lines of it."""

    roles = PARTICIPANT
    scope = OWN
    title = _("Dispute several amounts")
    template = "disputes/several.html"
    explanation = OpenDispute.explanation
    submit = OpenDispute.submit
    done = OpenDispute.done
    form_class = SeveralAmountsForm
    way_back = OpenDispute.way_back

    def load(self) -> Run:
        return get_object_or_404(self.viewer.runs(), pk=self.kwargs["pk"])

    def obstacles(self) -> Iterable[Message]:
        return disputes.unless_current(self.object)

    def facts(self) -> Facts:
        return version_facts(self.object)

    @cached_property
    def own_lines(self) -> QuerySet[Line]:
        return listed_lines([self.object], self.viewer.company)

    def _charges_of(self, lines: QuerySet[Line]) -> QuerySet[Charge]:
        charges = Charge.objects.filter(pk__in=lines.order_by().values("charge"))
        return charges.defer("stored_steps").order_by("gtp", "mechanism", "kind")

    def form(self, data: Any, files: Any) -> SeveralAmountsForm:
        """Any own line is taken, but a page can offer only so many: those ticked, and those that the search finds."""
        form = SeveralAmountsForm(data, files)
        fields: dict[str, Any] = form.fields
        fields["lines"].queryset = self.own_lines
        fields["charges"].queryset = self._charges_of(self.own_lines)
        sought = self.request.GET.get("q", "").strip()[:100]
        named = Q(contract__icontains=sought) | Q(buyer_gtp__icontains=sought) | Q(charge__gtp__icontains=sought)
        found = self.own_lines.filter(named)
        disputed = disputes.disputed_ids(LINE_PAGE, self.viewer.company)
        undisputed = (line for line in found[: CHOICES_SHOWN + len(disputed)] if line.pk not in disputed)
        lines = [*self.own_lines.filter(pk__in=_ticked(form, "lines")), *islice(undisputed, CHOICES_SHOWN)]
        charges = [
            *fields["charges"].queryset.filter(pk__in=_ticked(form, "charges")),
            *self._charges_of(found)[:CHOICES_SHOWN],
        ]
        fields["lines"].widget.choices = [
            (line.pk, " · ".join((_name_of(line), line.charge.get_kind_display(), formats.roubles(line.gross_rub))))
            for line in dict.fromkeys(lines)
        ]
        fields["charges"].widget.choices = [
            (charge.pk, " · ".join((charge.gtp, charge.get_mechanism_display(), charge.get_kind_display())))
            for charge in dict.fromkeys(charges)
        ]
        return form

    def perform(self, data: dict[str, Any]) -> Dispute:
        chosen = Q(charge__in=data["charges"].values("pk")) | Q(pk__in=data["lines"].values("pk"))
        amounts = [
            DisputedAmount(subject_id=line.pk, subject=_name_of(line), amount_rub=line.gross_rub)
            for line in self.own_lines.filter(chosen)
        ]
        if not amounts:
            raise Refusal(say("Choose at least one charge or line.").at("lines"))
        refuse_if(disputes.unless_believable(data["claimed_rub"], total(abs(each.amount_rub) for each in amounts)))
        first = amounts[0]
        others = len(amounts) - 1
        return disputes.open_dispute(
            self.object,
            self.viewer.company,
            subject=f"{first.subject} (+{others})" if others else first.subject,
            route=LINE_PAGE,
            subject_id=first.subject_id,
            amounts=amounts,
            user=self.viewer.user,
            **opened_with(data),
        )

    def next_url(self, outcome: Dispute) -> str:
        return dispute_url(outcome)

    def context(self) -> dict[str, Any]:
        return {
            "subtitle": formats.anything(self.object.title),
            "back": reverse("disputes:list"),
            "search_hint": self._search_hint(),
        }

    def _search_hint(self) -> str:
        if self.own_lines.count() <= CHOICES_SHOWN:
            return ""
        return gettext("The first %(count)s are listed. Search to find others.") % {"count": CHOICES_SHOWN}
