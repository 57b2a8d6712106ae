"""The form of appendices 1 to 3. It takes any text, so that a draft loses nothing; `Answers` does the judging."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from settlement.intake.reading import InputFile
from settlement.lost_revenue import attachments, items
from settlement.lost_revenue.case_answers import CAPACITY, CASE_FIELDS
from settlement.lost_revenue.case_drafting import CAPACITY_FILE, STOPPED_GTP, STOPPED_HOURS
from settlement.lost_revenue.drafting import PLAN_FILE, SAME_KWH
from settlement.lost_revenue.models import Attachment
from settlement.market.models import PRICE_ZONES, Gtp
from settlement.market.ownership import Ownership
from settlement.market.succession import with_predecessors
from settlement.rules.lost_revenue.claim import Part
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
_CASE_HELP = HELP | {
    items.PLAN: _(
        "A line for each hour of the outage: the ГТП, the date, the hour and the kWh, such as "
        "GZARYA01 20.09.2026 15-16 205000. Paste it from Excel, with or without its header."
    ),
    Part.BALANCING: _(
        "A unit buys in balancing from its trip until the next day's schedule. Give a line for each ГТП, such as "
        "GZARYA01 20/09/26 с 15-16 по 23-00."
    ),
    CAPACITY: _(
        "A line for each month and ГТП: the month, the ГТП, the capacity delivered and the limit, such as "
        "2026-09 GZARYA01 210 215. A fifth figure states the unreadiness; without it, the actual one less the rise in "
        "delivery is taken."
    ),
}


def _field(item: items.Item, helps: Mapping[str, Any] = HELP) -> forms.Field:
    options: dict[str, Any] = {"label": _(item.title), "required": False, "help_text": helps.get(item.name, "")}
    if item.holds == "flag":
        choices = [(False, _("do not calculate")), (True, _("calculate"))]
        return forms.NullBooleanField(widget=forms.Select(choices=choices), **options)
    if item.holds == "text":
        # The plan keeps its blank first lines, so that messages count lines as they are on the screen.
        is_plan = item.name == items.PLAN
        widget = forms.Textarea(attrs={"rows": 10 if is_plan else 2 if item in items.ENERGY else 4})
        return forms.CharField(max_length=item.longest, widget=widget, strip=not is_plan, **options)
    return forms.CharField(max_length=item.longest, **options)


def _scan_field(kind: Attachment.Kind) -> forms.FileField:
    widget = forms.FileInput(attrs={"accept": ",".join(attachments.FIRST_BYTES)})
    return forms.FileField(label=kind.label, required=False, widget=widget)


class _Answers(forms.Form):
    answer_items: ClassVar[Mapping[str, items.Item]] = items.TYPED
    gtp_field: ClassVar[str] = "gtp"

    def offer_gtps(self, participant: str) -> None:
        """A choice on the page only: the API's ГТП is judged like any other answer."""
        held = Ownership().held_by(with_predecessors(participant))
        own = Gtp.objects.filter(code__in=held, kind=Gtp.Kind.GENERATION).select_related("station")
        own = own.filter(zone__in=PRICE_ZONES)
        choices = [(gtp.code, f"{gtp.code} · {gtp.station.name}" if gtp.station else gtp.code) for gtp in own]
        self.fields[self.gtp_field].widget = forms.Select(choices=choices)

    @property
    def typed(self) -> dict[str, Any]:
        """Only the fields that were sent: the others stay as they are."""
        return {name: self.cleaned_data[name] for name in self.answer_items if name in self.data}

    @property
    def uploads(self) -> dict[str, InputFile]:
        sent = {name: self.cleaned_data.get(name) for name in (PLAN_FILE, CAPACITY_FILE, *Attachment.Kind.values)}
        return {name: InputFile.from_upload(file) for name, file in sent.items() if file}


def _shared_fields() -> dict[str, forms.Field]:
    return {
        PLAN_FILE: forms.FileField(label=_("Or upload appendix 3: xlsx, xls or csv"), required=False),
        SAME_KWH: forms.CharField(label=_("kWh for each hour that has none"), max_length=30, required=False),
        "add_hours": forms.BooleanField(label=_("Add the chosen hours"), required=False),
        **{kind.value: _scan_field(kind) for kind in Attachment.Kind},
    }


RequestForm: type[_Answers] = type(
    "RequestForm", (_Answers,), {name: _field(item) for name, item in items.TYPED.items()} | _shared_fields()
)
CaseForm: type[_Answers] = type(
    "CaseForm",
    (_Answers,),
    {
        "answer_items": CASE_FIELDS,
        "gtp_field": STOPPED_GTP,
        **{name: _field(item, _CASE_HELP) for name, item in CASE_FIELDS.items()},
        CAPACITY_FILE: forms.FileField(label=_("Or upload appendix 2: xlsx, xls or csv"), required=False),
        STOPPED_GTP: forms.CharField(label=_("ГТП"), max_length=8, required=False),
        STOPPED_HOURS: forms.CharField(label=_("Hours of the outage"), max_length=1000, required=False),
        **_shared_fields(),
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
    numbered = getattr(form, "answer_items", items.TYPED)
    shown = {}
    for name, field in form.fields.items():
        errors = [str(error) for error in form.errors.get(name, ())] or saved_problems[name]
        field.widget.attrs["aria-describedby"] = f"id_{name}_messages"
        if errors:
            field.widget.attrs["aria-invalid"] = "true"
        number = numbered[name].number if name in numbered else None
        shown[name] = ShownField(form[name], number, errors, warned[name])
    return shown
