from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.bilateral.contracts import contract_url, own_contract
from portal.bilateral.forms import number_field
from portal.kit.access import OPERATOR
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, facts_of
from portal.kit.forms import DateField
from portal.kit.ways_back import WayBack
from settlement.bilateral.correcting import correct_number_and_date
from settlement.bilateral.models import Contract
from settlement.market.believable import believable_days
from settlement.market.published import named_months, published_months
from settlement.runs.changing import changing_inputs


class NumberAndDateForm(forms.Form):
    number = number_field()
    signed_on = DateField(label=_("Signed on"))
    reason = forms.CharField(
        label=_("Reason"),
        max_length=1000,
        required=False,
        help_text=_("Needed if a published month is reached. The parties see it in the contract's history."),
    )


class CorrectBilateralContract(Action[Contract]):
    roles = OPERATOR
    title = _("Correct the number or date")
    explanation = _(
        "It stays the same contract, with its debts. "
        "Closed months keep what they printed; other published months need a new version to print this."
    )
    done = _("The contract is corrected, and the parties have been told.")
    form_class = NumberAndDateForm
    way_back = WayBack("bilateral:correct")

    def facts(self) -> Facts:
        months = [month for month in published_months() if self.object.starts <= month <= self.object.ends]
        return {**facts_of(self.object, "number", "signed_on"), _("Published months"): named_months(months)}

    def bounds(self) -> FieldBounds:
        return {"signed_on": believable_days(timezone.localdate(), months_ahead=0)}

    def load(self) -> Contract:
        return own_contract(self)[0]

    def form(self, data: Any, files: Any) -> NumberAndDateForm:
        return NumberAndDateForm(data, initial={"number": self.object.number, "signed_on": self.object.signed_on})

    def perform(self, data: dict[str, Any]) -> None:
        # Programs written before reasons were asked for send none.
        with changing_inputs(
            user=self.viewer.user, reason=data["reason"], needs_reason="fingerprint" in self.request.POST
        ):
            correct_number_and_date(self.object, **data, today=timezone.localdate(), user=self.request.user)

    def next_url(self, outcome: Any) -> str:
        return contract_url(self.object)
