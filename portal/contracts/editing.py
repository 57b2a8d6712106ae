"""Adding, renewing, changing, correcting and ending. Each page shows what it reaches, and then asks to confirm."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.bilateral.rows import ActionWithRows
from portal.contracts import forms
from portal.contracts.finding import contract_page
from portal.contracts.forms import term_key
from portal.kit import formats
from portal.kit.access import OPERATOR
from portal.kit.dates import FieldBounds
from portal.kit.facts import Facts, no_facts
from portal.kit.pickers import gtp_choices
from portal.kit.ways_back import WayBack
from settlement.capacity.contracting import months_served
from settlement.capacity.models import Contract, Supply
from settlement.capacity.patterns import USUAL_PATTERN
from settlement.capacity.terms import terms_by_supply
from settlement.intake.report import Report
from settlement.intake.schema import TABLES
from settlement.market.believable import believable_days, believable_months
from settlement.market.models import Gtp
from settlement.market.ownership import owners_in
from settlement.market.published import first_unpublished_month
from settlement.market.selectors import participant_names
from settlement.register import editing
from settlement.register.billed import billed_by_month
from settlement.register.catalogue import MONTHS_OF_WARNING
from settlement.register.editing import Edit
from settlement.rules.bounds import Bounds
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

_YEARS_AHEAD = 40  # the longest supplies run 20 to 25 years, and are agreed years before
_MOST_LISTED = 10


def _listed(texts: Iterable[Any], count: int) -> list[Any]:
    first = [text for text, _ in zip(texts, range(_MOST_LISTED), strict=False)]
    return [*first, say("and %(count)s more", count=count - len(first))] if count > len(first) else first


def _term_in_words(row: dict[str, Any]) -> str:
    months = f"{formats.month(row['starts'])} – {formats.month(row['ends'])}"
    return f"{row['gtp']} · {formats.anything(say(MECHANISMS[row['mechanism']].title))} · {months}"


def _contract_in_words(row: dict[str, Any]) -> str:
    return " · ".join(formats.anything(row[name]) for name in ("number", "signed_on", "buyer") if name in row)


class _EditOutcomeSerializer(serializers.Serializer[Any]):
    load = serializers.IntegerField(source="load_id", help_text="Undo this load to take the change back")
    added = serializers.IntegerField()
    changed = serializers.IntegerField()


class _EditAction(ActionWithRows):
    """`GET` with the same fields in its query gives the preview."""

    roles = OPERATOR
    template = "contracts/edit.html"
    serializer = _EditOutcomeSerializer
    submit = _("Show what will follow")
    way_back = WayBack("intake:undo", _("It is stored as one load, which can be undone among the loads."))
    facts = no_facts

    def new_edit(self, data: dict[str, Any]) -> Edit:
        raise NotImplementedError

    def initial(self) -> dict[str, Any]:
        return {}

    def form(self, data: Any, files: Any) -> Any:
        self.filled: Any = self.form_class(data, initial=self.initial())
        return self.filled

    @cached_property
    def edit(self) -> Edit:
        return self.new_edit(self.filled.cleaned_data)

    @property
    def today(self) -> date:
        return timezone.localdate()

    def months(self, likely: Period | None = None) -> Bounds[Period]:
        return believable_months(self.today, years_ahead=_YEARS_AHEAD, likely=likely)

    def effect(self, data: dict[str, Any]) -> Facts:
        edit = self.edit
        notes = editing.rehearse(edit, reason=data["reason"])
        terms, contracts = edit.tables.get("supplies", ()), edit.tables.get("contracts", ())
        billed = billed_by_month(edit.reaches, edit.published_months())
        reached = [f"{formats.month(month)}: {formats.roubles(rub)}" for month, rub in billed.items()]
        others = {
            TABLES[name].title: len(rows) for name, rows in edit.tables.items() if name not in ("supplies", "contracts")
        }
        effect = {
            _("Terms as they will be"): _listed(map(_term_in_words, terms), len(terms)),
            _("Contracts in all"): len(contracts),
            _("Contracts as they will be"): _listed(map(_contract_in_words, contracts), len(contracts)),
            **others,
            _("Published months reached, and what they now bill with VAT"): reached or _("None is reached."),
            _("Take note"): [*edit.warnings, *notes],
        }
        return {label: value for label, value in effect.items() if value}

    def perform(self, data: dict[str, Any]) -> Report:
        report = editing.store(self.edit, user=self.viewer.user, reason=data["reason"])
        self.object = f"#{report.load_id}"
        return report

    def next_url(self, outcome: Report) -> str:
        supplies = {(reach.gtp, reach.mechanism) for reach in self.edit.reaches}
        return reverse("contracts:supply", args=supplies.pop()) if len(supplies) == 1 else reverse("contracts:list")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("contracts:list")}

    def contracts_asked_for(self, name: str = "contract") -> QuerySet[Contract]:
        """The rows that were chosen in the list."""
        asked = self.request.POST.getlist(name) or self.request.GET.getlist(name)
        return Contract.objects.filter(pk__in=[pk for pk in asked if pk.isascii() and pk.isdigit() and len(pk) < 19])


class AddSupply(_EditAction):
    """A supply, its project and measures, and a contract with every buyer."""

    title = _("Add a supply")
    template = "contracts/add.html"
    done = _("The supply is added, with its contracts.")
    form_class = forms.NewSupplyForm

    def bounds(self) -> FieldBounds:
        starts = first_unpublished_month() or Period.of(self.today)
        return {
            **dict.fromkeys(("attested_from", "trading_from"), self.months()),
            "starts": self.months(starts),
            "ends": self.months(Period(starts.year, 12)),
            "signed_on": believable_days(self.today, likely=self.today),
        }

    def new_edit(self, data: dict[str, Any]) -> Edit:
        return editing.new_supply(**self.filled.rows())

    def context(self) -> dict[str, Any]:
        with_project = [key for key, mechanism in MECHANISMS.items() if mechanism.calculated_price]
        return super().context() | {
            "units": gtp_choices(kind=Gtp.Kind.GENERATION),
            "with_project": " ".join(with_project),
        }


class _OnTerms(_EditAction):
    """Offers terms to tick. The address may choose them: by `contract`, by `term`, or by `supply`."""

    field = "terms"

    def candidates(self) -> Sequence[Supply]:
        return list(Supply.objects.all())

    def key_of(self, term: Supply) -> str:
        return term_key(term)

    @cached_property
    def offered(self) -> dict[str, Supply]:
        return {self.key_of(term): term for term in self.candidates()}

    def asked_for(self) -> list[str]:
        keys = {*self.request.GET.getlist("term"), *self.request.GET.getlist("supply")}
        stored = terms_by_supply()
        for contract in self.contracts_asked_for():
            served = months_served(contract)
            month = max((each for each in served if each <= Period.of(self.today)), default=next(iter(served), None))
            terms = stored[contract.gtp_id, contract.mechanism]
            keys |= {self.key_of(term) for term in terms if month and term.covers(month)}
        return [key for key in self.offered if key in keys]

    def initial(self) -> dict[str, Any]:
        return {self.field: self.asked_for()}

    def form(self, data: Any, files: Any) -> Any:
        form = super().form(data, files)
        owners, names = owners_in(Period.of(self.today)), participant_names()
        labels = {
            key: f"{_term_in_words(vars(term) | {'gtp': term.gtp_id})} · {names[owners[term.gtp_id]]}"
            for key, term in self.offered.items()
        }
        ticked = form.initial[self.field]
        form.fields[self.field].choices = sorted(labels.items(), key=lambda choice: choice[0] not in ticked)
        return form

    def chosen(self, data: dict[str, Any]) -> list[Supply]:
        return [term for key, term in self.offered.items() if key in data[self.field]]

    def obstacles(self) -> Iterator[Message]:
        if not self.offered:
            yield say("There is no supply to do this with.")


class RenewSupplies(_OnTerms):
    """A further term for each supply, and new contracts with its buyers."""

    title = _("Renew supplies")
    explanation = _(
        "Each supply gets a further term on its present conditions, and a new contract with every buyer. "
        "Earlier months stay as they are. Modernisation has one term, so it is not offered."
    )
    done = _("The supplies are renewed.")
    form_class = forms.RenewalForm
    field = "supplies"

    def candidates(self) -> Sequence[Supply]:
        stored = terms_by_supply(Supply.objects.select_related("gtp")).items()
        latest = [terms[-1] for (_gtp, mechanism), terms in stored if not MECHANISMS[mechanism].calculated_price]
        return [term for term in latest if not term.gtp.trades_until or term.gtp.trades_until > term.ends.last_day]

    def key_of(self, term: Supply) -> str:
        return term.supply_key

    @cached_property
    def ticked(self) -> list[str]:
        if self.request.GET.keys() & {"contract", "supply"}:
            return self.asked_for()
        month = Period.of(self.today)
        return [key for key, term in self.offered.items() if month - 1 <= term.ends <= month + MONTHS_OF_WARNING]

    def initial(self) -> dict[str, Any]:
        return {self.field: self.ticked}

    def bounds(self) -> FieldBounds:
        last = max((self.offered[key].ends for key in self.ticked), default=None)
        ends = self.months(last + 12 if last else None)
        return {"starts": self.months(), "ends": ends, "signed_on": believable_days(self.today, likely=self.today)}

    def new_edit(self, data: dict[str, Any]) -> Edit:
        pattern = "" if data["keep_contracts"] else data["pattern"] or USUAL_PATTERN
        months = {"starts": data["starts"], "ends": data["ends"]}
        return editing.renewal(self.chosen(data), **months, pattern=pattern, signed_on=data["signed_on"])


class EndSupplies(_OnTerms):
    title = _("End a supply")
    explanation = _("Buyers share a supply by their peaks, so it ends for all of them at once.")
    done = _("The supply ends with that month.")
    form_class = forms.EndingForm

    def bounds(self) -> FieldBounds:
        unpublished = first_unpublished_month()
        return {"last_month": self.months(unpublished - 1 if unpublished else None)}

    def new_edit(self, data: dict[str, Any]) -> Edit:
        return editing.ending(self.chosen(data), data["last_month"])


class ChangeSupplies(_OnTerms):
    title = _("Change a supply")
    explanation = _("Fill in only what changes. It changes in every term that is ticked.")
    done = _("The supply is changed.")
    form_class = forms.TermsChangeForm
    _COLUMNS = ("starts", "ends", "attested_from", "trading_from")

    def bounds(self) -> FieldBounds:
        return dict.fromkeys((*self._COLUMNS, "since"), self.months())

    def new_edit(self, data: dict[str, Any]) -> Edit:
        rating = self.filled.given(("since", "installed_mw"))
        return editing.change_of_terms(self.chosen(data), self.filled.given(self._COLUMNS), rating=rating)


class CorrectContracts(_EditAction):
    """`contracts` are the ids of capacity contracts."""

    title = _("Correct the number or date")
    explanation = _(
        "No money moves. Closed months keep what they printed; unpaid debts and later papers show the new number."
    )
    done = _("The change is stored.")
    form_class = forms.CorrectionForm

    @cached_property
    def contracts(self) -> list[Contract]:
        return list(self.contracts_asked_for("contracts") or self.contracts_asked_for())

    def initial(self) -> dict[str, Any]:
        only = (
            {"number": self.contracts[0].number, "signed_on": self.contracts[0].signed_on}
            if len(self.contracts) == 1
            else {}
        )
        return {"contracts": self.contracts, **only}

    def bounds(self) -> FieldBounds:
        return {"signed_on": believable_days(self.today), "since": self.months()}

    def new_edit(self, data: dict[str, Any]) -> Edit:
        return editing.correction(
            data["contracts"], pattern=data["number"], signed_on=data["signed_on"], since=data["since"]
        )

    def effect(self, data: dict[str, Any]) -> Facts:
        stored = [vars(each) | {"buyer": each.buyer_id} for each in data["contracts"]]
        return {
            _("Contracts as they are"): _listed(map(_contract_in_words, stored), len(stored)),
            **super().effect(data),
        }

    def next_url(self, outcome: Report) -> str:
        numbers = [row["number"] for row in self.edit.tables["contracts"]]
        if len(numbers) > 1:
            return reverse("contracts:list")
        return contract_page("capacity", Contract.objects.get(number=numbers[0]).pk)

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "chosen": _listed(self.contracts, len(self.contracts)),
            "needs_choice": not self.contracts,
        }
