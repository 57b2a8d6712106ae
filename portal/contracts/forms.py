"""The workspace's forms. Their fields are named as the columns of the input tables are."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.bilateral.forms import CodeField
from portal.bilateral.rows import RowsField
from portal.kit.forms import DateField, NumberField
from portal.kit.pickers import NOTHING_CHOSEN, Picker, company_choices
from settlement.capacity.models import Contract, KommodProject, Supply
from settlement.capacity.models.choices import mechanism_choices
from settlement.capacity.patterns import USUAL_PATTERN
from settlement.clearing.models import EnergyContract
from settlement.market.models import PRICE_ZONES, Zone
from settlement.matrices.models.inputs import SECTORS, Territory
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.storage.fields import PeriodFormField

_ONE_LINE = r"\A[^\x00-\x1f\x7f]+\Z"
_BLANKS = _("Blanks: {prefix} of the mechanism, {gtp}, {buyer}, {year} and {month} of the first month, {n} a count.")
_GTP_FIELDS = ("participant", "zone", "region")
_PROJECT_NEEDS = ("selection_year", "fuel", "capex_rub", "day_ahead_factor", "utilisation")
_PROJECT_FIELDS = (*_PROJECT_NEEDS, "opex_rub_per_mw", "long_build", "innovative")
_SUPPLY_FIELDS = ("gtp", "mechanism", "starts", "ends", "installed_mw", "attested_from", "trading_from")
_SUPPLY_OPTIONS = ("modernised", "charged_region", "charged_free_flow_zone")


def term_key(term: Supply) -> str:
    return f"{term.supply_key} {term.starts}"


def _pattern_field(label: Any, help_text: Any, **options: Any) -> forms.RegexField:
    return forms.RegexField(_ONE_LINE, label=label, help_text=help_text, max_length=100, strip=True, **options)


def _megawatts(**options: Any) -> NumberField:
    return NumberField(label=_("installed capacity, MW"), places=6, min_value=0, max_digits=12, **options)


def _flag(label: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False)


class _EditForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        required=False,
        max_length=1000,
        help_text=_("Needed if a published month is reached. The parties see it in the contract's history."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")  # it comes last

    def given(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names if self.cleaned_data.get(name) not in (None, "")}

    def require(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self.cleaned_data and self.cleaned_data[name] in (None, "", []):
                self.add_error(name, self.fields[name].error_messages["required"])


class _MeasureRow(forms.Form):
    code = forms.CharField(label=_("Measure's code"), max_length=30)
    main = forms.CharField(label=_("Main: yes or no"), max_length=10)
    category = forms.IntegerField(label=_("Category, 1 to 3"), min_value=1, max_value=3)
    typical_cost_rub = NumberField(label=_("typical cost, RUB"), places=2, min_value=0, required=False)


class NewSupplyForm(_EditForm):
    gtp = CodeField(label=_("Generation ГТП"), widget=forms.TextInput(attrs={"list": "units"}))
    mechanism = forms.ChoiceField(label=_("Mechanism"), choices=mechanism_choices)
    starts = PeriodFormField(label=_("First month of supply"))
    ends = PeriodFormField(label=_("Last month of supply"))
    installed_mw = _megawatts()
    attested_from = PeriodFormField(label=_("attested from"), required=False)
    trading_from = PeriodFormField(label=_("may trade from"), required=False)
    modernised = _flag(_("marked as modernised (ДПМ)"))
    charged_region = forms.CharField(label=_("charged to the region"), max_length=3, required=False)
    charged_free_flow_zone = forms.CharField(label=_("charged to the free-flow zone"), max_length=20, required=False)

    participant = Picker(_("Owner"), company_choices, required=False)
    zone = forms.ChoiceField(
        label=_("Zone"), choices=[NOTHING_CHOSEN, *((zone, Zone(zone).label) for zone in PRICE_ZONES)], required=False
    )
    region = forms.CharField(label=_("Region code"), max_length=3, required=False)

    selection_year = forms.IntegerField(label=_("selection year"), min_value=2000, max_value=2199, required=False)
    fuel = forms.ChoiceField(label=_("fuel"), choices=[NOTHING_CHOSEN, *KommodProject.Fuel.choices], required=False)
    capex_rub = NumberField(label=_("capital costs, RUB"), places=2, min_value=0, required=False)
    opex_rub_per_mw = NumberField(label=_("operating costs, RUB/MW"), places=7, min_value=0, required=False)
    day_ahead_factor = NumberField(
        label=_("day-ahead profit factor"), places=11, min_value=0, max_value=1, required=False
    )
    utilisation = NumberField(label=_("utilisation (КИУМ)"), places=11, min_value=0, max_value=1, required=False)
    long_build = _flag(_("long build"))
    innovative = _flag(_("innovative turbine"))
    measures = RowsField(_MeasureRow, label=_("Modernisation measures"), required=False)

    signed_on = DateField(label=_("Signed on"))
    pattern = _pattern_field(_("Pattern of the numbers"), _BLANKS, initial=USUAL_PATTERN, required=False)

    def sections(self) -> list[tuple[str, Any, list[forms.BoundField]]]:
        """For the page: a key for its script, a heading, and the fields."""
        parts = [
            ("supply", _("The supply"), (*_SUPPLY_FIELDS, *_SUPPLY_OPTIONS)),
            ("gtp", _("If the ГТП is not in the register yet"), _GTP_FIELDS),
            ("project", _("The modernisation project"), (*_PROJECT_FIELDS, "measures")),
            ("contracts", _("Contracts with every buyer"), ("signed_on", "pattern", "reason")),
        ]
        return [(key, heading, [self[name] for name in names]) for key, heading, names in parts]

    @property
    def _has_project(self) -> bool:
        mechanism = MECHANISMS.get(self.cleaned_data.get("mechanism", ""))
        return mechanism is not None and mechanism.calculated_price

    def clean(self) -> dict[str, Any]:
        if self.given(_GTP_FIELDS):
            self.require(_GTP_FIELDS)
        if self._has_project:
            self.require((*_PROJECT_NEEDS, "measures"))
        return self.cleaned_data

    def rows(self) -> dict[str, Any]:
        """The arguments of `editing.new_supply`."""
        return {
            "supply": self.given((*_SUPPLY_FIELDS, *_SUPPLY_OPTIONS)),
            "gtp": self.given(_GTP_FIELDS),
            "project": self.given(_PROJECT_FIELDS) if self._has_project else None,
            "measures": self.cleaned_data["measures"] if self._has_project else [],
            "signed_on": self.cleaned_data["signed_on"],
            "pattern": self.cleaned_data["pattern"] or USUAL_PATTERN,
        }


class _Ticks(forms.MultipleChoiceField):
    """Its view gives it choices."""

    widget = forms.CheckboxSelectMultiple(attrs={"class": "ticks"})


class RenewalForm(_EditForm):
    supplies = _Ticks(label=_("Supplies, each as its ГТП and mechanism"))
    starts = PeriodFormField(
        label=_("First month of the next term"), required=False, help_text=_("If empty, the month after each one ends.")
    )
    ends = PeriodFormField(label=_("Last month of the next term"))
    signed_on = DateField(label=_("Signed on"))
    pattern = _pattern_field(_("Pattern of the numbers"), _BLANKS, initial=USUAL_PATTERN, required=False)
    keep_contracts = _flag(_("Conclude no new contracts: the present ones go on"))


class EndingForm(_EditForm):
    terms = _Ticks(label=_("Terms, each as its ГТП, mechanism and first month"))
    last_month = PeriodFormField(label=_("Last month of supply"))


class TermsChangeForm(_EditForm):
    terms = _Ticks(label=_("Terms, each as its ГТП, mechanism and first month"))
    starts = PeriodFormField(label=_("First month of supply"), required=False)
    ends = PeriodFormField(label=_("Last month of supply"), required=False)
    attested_from = PeriodFormField(label=_("attested from"), required=False)
    trading_from = PeriodFormField(label=_("may trade from"), required=False)
    installed_mw = _megawatts(required=False)
    since = PeriodFormField(label=_("The month from which those MW count"), required=False)

    def clean(self) -> dict[str, Any]:
        if self.given(("installed_mw", "since")):
            self.require(("installed_mw", "since"))
        return self.cleaned_data


class CorrectionForm(_EditForm):
    contracts = forms.ModelMultipleChoiceField(
        Contract.objects.all(), label=_("Capacity contracts"), widget=forms.MultipleHiddenInput
    )
    number = _pattern_field(
        _("Contract number"),
        _("For several contracts, give a pattern with {old}, {prefix}, {gtp}, {buyer}, {year}, {month} or {n}."),
        required=False,
    )
    signed_on = DateField(label=_("Signed on"), required=False)
    since = PeriodFormField(
        label=_("A new contract from the month"),
        required=False,
        help_text=_("Leave it empty to correct a slip. With a month, earlier months keep the present number and date."),
    )


class EnergyContractForm(_EditForm):
    participant = Picker(_("Company"), company_choices)
    territory = forms.ChoiceField(label=_("Territory"), choices=Territory.choices)
    sector = forms.ChoiceField(label=_("Sector"), choices=list(SECTORS.items()))
    side = forms.ChoiceField(label=_("Kind of contract"), choices=list(EnergyContract.KINDS.items()))
    number = _pattern_field(_("Number"), "")
    signed_on = DateField(label=_("Signed on"))
