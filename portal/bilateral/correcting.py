from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.bilateral.contracts import contract_url, own_contract
from portal.bilateral.forms import number_field
from portal.kit.access import OPERATOR
from portal.kit.endpoints import Action
from portal.kit.forms import DateField
from settlement.bilateral.correcting import correct_number_and_date
from settlement.bilateral.models import Contract


class NumberAndDateForm(forms.Form):
    number = number_field()
    signed_on = DateField(label=_("Signed on"))


class CorrectBilateralContract(Action[Contract]):
    roles = OPERATOR
    title = _("Correct the number or date")
    explanation = _("It stays the same contract, with its debts. Published months need a new version to print this.")
    done = _("The contract is corrected, and the parties have been told.")
    form_class = NumberAndDateForm

    def load(self) -> Contract:
        return own_contract(self)[0]

    def form(self, data: Any, files: Any) -> NumberAndDateForm:
        return NumberAndDateForm(data, initial={"number": self.object.number, "signed_on": self.object.signed_on})

    def perform(self, data: dict[str, Any]) -> None:
        correct_number_and_date(self.object, **data, today=timezone.localdate(), user=self.request.user)

    def next_url(self, outcome: Any) -> str:
        return contract_url(self.object)
