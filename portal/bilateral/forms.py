"""Applications as people fill them in. The forms read what was typed; the services hold it to the rules."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.bilateral.rows import RowsField
from portal.kit.forms import DateField, NumberField, long_text
from settlement.bilateral.models.contracts import PRICE_VARIANTS
from settlement.intake.fields import fields_of
from settlement.intake.reading import InputFile, read_table
from settlement.intake.schema import TABLES
from settlement.rules.bilateral.conditions import Conditions, Shares, Term
from settlement.rules.messages import Message, Refusal, refusals_at, refuse_if, say
from settlement.rules.numbers import plain
from settlement.rules.period import Period
from settlement.storage.fields import PeriodFormField, codes_in, validate_code

MOST_TERMS = 5000
LARGEST_PRIORITY = 2**31 - 1
FIELD_OF_COLUMN = {
    **dict.fromkeys(("station", "period", "price"), "terms"),
    **dict.fromkeys(("hydro_percent", "thermal_percent"), "shares"),
}

_Value = TypeVar("_Value")


class CodeField(forms.CharField):
    default_validators = [validate_code]

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").upper()


class CodesField(forms.CharField):
    """Several codes, picked from a list or sent as one text."""

    widget = forms.SelectMultiple

    def to_python(self, value: Any) -> str:
        return super().to_python(" ".join(value) if isinstance(value, list) else value) or ""


def number_field() -> forms.RegexField:
    return forms.RegexField(r"\A[^\x00-\x1f\x7f]+\Z", label=_("Contract number"), max_length=100, strip=True)


class SpanRow(forms.Form):
    """Months that share the same figures. Left empty, they are the contract's whole term."""

    starts = PeriodFormField(label=_("First month of supply"), required=False)
    ends = PeriodFormField(label=_("Last month of supply"), required=False)


class StationRow(forms.Form):
    station = CodeField(label=_("Station or import ГТП"))


class TermRow(SpanRow, StationRow):
    limit_mwh = NumberField(label=_("Limit a month, MWh"), places=3, min_value=0, max_digits=12)
    price = NumberField(label=_("Price, RUB/MWh"), places=2, min_value=0, max_digits=10)


class ShareRow(SpanRow):
    hydro_percent = NumberField(label=_("Hydro share, per cent"), places=4, max_digits=7)
    thermal_percent = NumberField(label=_("Thermal share, per cent"), places=4, max_digits=7, required=False)


class NoticeRow(StationRow):
    price = NumberField(label=_("Price, RUB/MWh"), places=2, max_digits=10)


class TermsForm(forms.Form):
    terms = RowsField(
        TermRow,
        label=_("Stations, limits and prices"),
        required=False,
        help_text=_("A row for each station, or several if its months differ. Empty months mean the whole term."),
    )
    terms_file = forms.FileField(
        label=_("Or a file of limits and prices"),
        required=False,
        help_text=_("A spreadsheet or CSV with the columns station, period, limit_mwh, price. It replaces the rows."),
    )
    shares = RowsField(ShareRow, label=_("The package's shares"), required=False)


class ContractForm(TermsForm):
    number = number_field()
    signed_on = DateField(label=_("Signed on"))
    seller = CodeField(label=_("Seller"), widget=forms.Select)
    buyer_gtp = CodeField(label=_("Buyer ГТП"), widget=forms.Select)
    other_export_gtps = CodesField(label=_("Other export ГТП of the group"), required=False, max_length=250)
    starts = PeriodFormField(label=_("First month of supply"))
    ends = PeriodFormField(label=_("Last month of supply"))
    priority = forms.IntegerField(
        label=_("Priority"), max_value=LARGEST_PRIORITY, help_text=_("A smaller number is served first.")
    )
    price_variant = forms.TypedChoiceField(label=_("Price variant"), choices=PRICE_VARIANTS, coerce=int)
    package = forms.CharField(label=_("Package number, if any"), required=False, max_length=40)
    standard_form = forms.BooleanField(
        label=_(
            "The contract follows standard form Д 13, is for energy only, is paid through the settlement bank, "
            "and is signed by authorised persons."
        )
    )


class NoticeForm(forms.Form):
    period = PeriodFormField(label=_("Month of supply"))
    prices = RowsField(NoticeRow, label=_("Notified prices"))


class ReasonForm(forms.Form):
    reason = long_text(_("Reason"))


def _by_month(
    rows: Sequence[Mapping[str, Any]], contract: Conditions, field: str, value_of: Callable[[Any], _Value]
) -> dict[tuple[str, Period], _Value]:
    found: dict[tuple[str, Period], _Value] = {}
    problems: list[Message] = []
    for number, row in enumerate(rows, 1):
        starts, ends = row["starts"] or contract.starts, row["ends"] or contract.ends
        if ends < starts and (row["starts"] or row["ends"]):
            problems.append(say("Row %(number)s: the end is before the start.", number=number))
        months = {(row.get("station", ""), month): value_of(row) for month in starts.through(ends)}
        if repeated := months.keys() & found.keys():
            problems.append(say("Row %(number)s: an earlier row has %(month)s.", number=number, month=min(repeated)[1]))
        found |= months
        if len(found) > MOST_TERMS:
            raise Refusal(say("At most %(count)s months are taken, over all the rows.", count=MOST_TERMS).at(field))
    refuse_if(problem.at(field) for problem in problems)
    return found


def _rows_in(upload: Any) -> list[dict[str, Any]]:
    fields = [field for field in fields_of(TABLES["bilateral_terms"]) if field.name != "contract"]
    with refusals_at("terms_file"):
        rows = read_table(InputFile.from_upload(upload), fields, key=("station", "period"), strict=True)
    names = ("station", "limit_mwh", "price")
    return [{name: row[name] for name in names} | dict.fromkeys(("starts", "ends"), row["period"]) for row in rows]


def with_terms(contract: Conditions, data: Mapping[str, Any]) -> Conditions:
    rows = _rows_in(data["terms_file"]) if data["terms_file"] else data["terms"]
    terms = _by_month(rows, contract, "terms", lambda row: Term(row["limit_mwh"], row["price"]))
    shares = _by_month(
        data["shares"], contract, "shares", lambda r: Shares.of(r["hydro_percent"], r["thermal_percent"])
    )
    return replace(contract, terms=terms, shares={month: pair for (_, month), pair in shares.items()})


def conditions_in(data: Mapping[str, Any]) -> Conditions:
    names = ("number", "signed_on", "seller", "buyer_gtp", "starts", "ends", "priority", "price_variant", "package")
    group = tuple(code for code in codes_in(data["other_export_gtps"]) if code != data["buyer_gtp"])
    return with_terms(Conditions(**{name: data[name] for name in names}, other_export_gtps=group, terms={}), data)


def spans(by_month: Mapping[Period, Any]) -> Iterator[dict[str, Any]]:
    """Months in a row with the same figures, as a form's rows."""
    starts = None
    for month, figures in sorted(by_month.items()):
        starts = starts or month
        if by_month.get(month + 1) != figures:
            yield {"starts": starts, "ends": month} | {name: plain(each) for name, each in figures._asdict().items()}
            starts = None


def rows_of(contract: Conditions) -> dict[str, Any]:
    terms = [
        {"station": station, **span}
        for station in contract.stations
        for span in spans({month: term for (code, month), term in contract.terms.items() if code == station})
    ]
    return {"terms": terms, "shares": list(spans(contract.shares))}


def beside_fields(refusal: Refusal) -> Refusal:
    """The rules name a table's columns; a form has one field for each table."""
    return Refusal(*(each.at(FIELD_OF_COLUMN.get(each.place, each.place)) for each in refusal.problems))
