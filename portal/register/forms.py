"""The life events as the operator fills them in. Each form makes its event."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.bilateral.forms import CodeField
from portal.kit.forms import DateField, NumberField
from portal.kit.pickers import NOTHING_CHOSEN, Picker, company_choices, gtp_choices
from settlement.market import identifiers
from settlement.market.models import Gtp, Zone
from settlement.register.events import Joining, Leaving, LifeEvent, Merging, Transferring
from settlement.storage.fields import PeriodFormField


class EventForm(forms.Form):
    confirm = forms.BooleanField(
        label=_("Record the event. Without this, the answer is only a preview"),
        required=False,
        widget=forms.HiddenInput,
    )
    mark = forms.CharField(
        label=_("The preview's mark, to be refused if anything differs from it"),
        required=False,
        widget=forms.HiddenInput,
    )

    reason = forms.CharField(
        label=_("Reason"), required=False, max_length=1000, help_text=_("Needed if a published month is reached.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")  # it comes last

    def event(self) -> LifeEvent:
        raise NotImplementedError


def _contracts_date() -> DateField:
    return DateField(
        label=_("Conclude the missing capacity contracts, as signed on"),
        required=False,
        help_text=_("Leave it empty to load them yourself."),
    )


class TransferForm(EventForm):
    gtp = Picker(_("ГТП"), gtp_choices)
    whole_station = forms.BooleanField(label=_("With the owner's other ГТП of the same station"), required=False)
    participant = Picker(_("New owner"), company_choices)
    since = PeriodFormField(label=_("The new owner's first month"))
    contracts_signed_on = _contracts_date()

    def event(self) -> Transferring:
        data = self.cleaned_data
        return Transferring(data["gtp"], data["participant"], data["since"], data["whole_station"])


class MergerForm(EventForm):
    participant = Picker(_("The company that ceases to exist"), company_choices)
    successor = Picker(_("Successor"), company_choices)
    completed_on = DateField(
        label=_("Completed on"), help_text=_("The successor trades from the first month that starts on or after it.")
    )
    contracts_signed_on = _contracts_date()

    def event(self) -> Merging:
        data = self.cleaned_data
        return Merging(data["participant"], data["successor"], data["completed_on"])


class LeavingForm(EventForm):
    participant = Picker(_("Company"), company_choices)
    last_month = PeriodFormField(label=_("Its last month of trading"))

    def event(self) -> Leaving:
        return Leaving(self.cleaned_data["participant"], self.cleaned_data["last_month"])


class JoiningForm(EventForm):
    code = CodeField(label=_("Participant's code"))
    name = forms.CharField(label=_("Company's name"), max_length=300)
    inn = forms.CharField(label="ИНН", required=False, validators=[identifiers.validate_inn])
    kpp = forms.CharField(label="КПП", required=False, validators=[identifiers.validate_kpp])
    since = PeriodFormField(label=_("Its first month of trading"))
    gtp = CodeField(
        label=_("Code of its new ГТП"),
        required=False,
        help_text=_("Leave the rest empty if it takes over a ГТП, and then transfer that."),
    )
    kind = forms.ChoiceField(label=_("Kind"), choices=[NOTHING_CHOSEN, *Gtp.Kind.choices], required=False)
    zone = forms.ChoiceField(label=_("Zone"), choices=[NOTHING_CHOSEN, *Zone.choices], required=False)
    region = forms.CharField(label=_("Region code"), required=False, validators=[identifiers.validate_region])
    installed_mw = NumberField(label=_("installed capacity, MW"), places=6, min_value=0, max_digits=12, required=False)
    contracts_signed_on = _contracts_date()

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        needed = ["gtp", "kind", "zone", "region"]
        if data.get("kind") == Gtp.Kind.GENERATION:
            needed.append("installed_mw")
        if any(data.get(name) for name in (*needed, "installed_mw")):
            for name in needed:
                if name in data and data[name] in ("", None):
                    self.add_error(name, _("A new ГТП needs this."))
        return data

    def event(self) -> Joining:
        data = self.cleaned_data
        company = {name: data[name] for name in ("code", "name", "inn", "kpp")}
        gtp = {"code": data["gtp"]} | {name: data[name] for name in ("kind", "zone", "region", "installed_mw")}
        return Joining(company, data["since"], gtp if data["gtp"] else None)
