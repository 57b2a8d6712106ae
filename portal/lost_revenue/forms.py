"""The form of appendices 1 to 3. It takes any text, so that a draft loses nothing; `Answers` does the judging."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from settlement.intake.reading import InputFile
from settlement.lost_revenue import attachments, items
from settlement.lost_revenue.drafting import PLAN_FILE, SAME_KWH
from settlement.lost_revenue.models import Attachment
from settlement.market.models import PRICE_ZONES, Gtp
from settlement.market.ownership import Ownership
from settlement.market.succession import with_predecessors
from settlement.rules.messages import Message
from settlement.storage.text import translated

HELP = {
    "grounds": _("What happened, when, and which company outside the market is at fault."),
    "period": _("Such as 2024-03."),
    items.UNREADINESS.name: _("If it is left empty, the actual unreadiness less the rise in delivery is taken."),
    "power_of_attorney": _("Leave it empty if they sign without one."),
    items.PLAN: _(
        "A line for each hour of items 10 and 12: the date, the hour and the kWh. Type it or paste from Excel."
    ),
}


def _field(item: items.Item) -> forms.Field:
    options: dict[str, Any] = {"label": _(item.title), "required": False, "help_text": HELP.get(item.name, "")}
    if item.holds == "flag":
        choices = [(False, _("do not calculate")), (True, _("calculate"))]
        return forms.NullBooleanField(widget=forms.Select(choices=choices), **options)
    if item.holds == "text":
        # The plan keeps its blank first lines, so that messages count lines as they are on the screen.
        is_plan = item.name == items.PLAN
        widget = forms.Textarea(attrs={"rows": 10 if is_plan else 2 if item in items.ENERGY else 3})
        return forms.CharField(max_length=item.longest, widget=widget, strip=not is_plan, **options)
    return forms.CharField(max_length=item.longest, **options)


def _scan_field(kind: Attachment.Kind) -> forms.FileField:
    widget = forms.FileInput(attrs={"accept": ",".join(attachments.FIRST_BYTES)})
    return forms.FileField(label=kind.label, required=False, widget=widget)


class _Answers(forms.Form):
    def offer_gtps(self, participant: str) -> None:
        """A choice on the page only: the API's ГТП is judged like any other answer."""
        held = Ownership().held_by(with_predecessors(participant))
        own = Gtp.objects.filter(code__in=held, kind=Gtp.Kind.GENERATION).select_related("station")
        own = own.filter(zone__in=PRICE_ZONES)
        choices = [(gtp.code, f"{gtp.code} · {gtp.station.name}" if gtp.station else gtp.code) for gtp in own]
        self.fields["gtp"].widget = forms.Select(choices=choices)

    @property
    def typed(self) -> dict[str, Any]:
        """Only the fields that were sent: the others stay as they are."""
        return {name: self.cleaned_data[name] for name in items.TYPED if name in self.data}

    @property
    def uploads(self) -> dict[str, InputFile]:
        sent = {name: self.cleaned_data[name] for name in (PLAN_FILE, *Attachment.Kind.values)}
        return {name: InputFile.from_upload(file) for name, file in sent.items() if file}


RequestForm: type[_Answers] = type(
    "RequestForm",
    (_Answers,),
    {
        **{name: _field(item) for name, item in items.TYPED.items()},
        PLAN_FILE: forms.FileField(label=_("Or upload appendix 3: xlsx, xls or csv"), required=False),
        SAME_KWH: forms.CharField(label=_("kWh for each hour that has none"), max_length=30, required=False),
        "add_hours": forms.BooleanField(label=_("Add the chosen hours"), required=False),
        **{kind.value: _scan_field(kind) for kind in Attachment.Kind},
    },
)


class LateScansForm(forms.Form):
    signed_letter = _scan_field(Attachment.Kind.SIGNED_LETTER)
    other_document = _scan_field(Attachment.Kind.OTHER)


@dataclass(frozen=True)
class ShownField:
    field: forms.BoundField
    number: int | None
    problems: list[str]
    warnings: list[str]


def _by_field(messages: Iterable[Message]) -> Mapping[str, list[str]]:
    grouped = defaultdict(list)
    for message in messages:
        grouped[message.place].append(translated(message))
    return grouped


def shown_fields(
    form: forms.BaseForm, problems: Iterable[Message], warnings: Iterable[Message]
) -> dict[str, ShownField]:
    """What the form itself refused takes the place of what the saved draft says of that field."""
    saved_problems = _by_field(problems)
    warned = _by_field(warnings)
    shown = {}
    for name, field in form.fields.items():
        errors = [str(error) for error in form.errors.get(name, ())] or saved_problems[name]
        field.widget.attrs["aria-describedby"] = f"id_{name}_messages"
        if errors:
            field.widget.attrs["aria-invalid"] = "true"
        number = items.TYPED[name].number if name in items.TYPED else None
        shown[name] = ShownField(form[name], number, errors, warned[name])
    return shown
