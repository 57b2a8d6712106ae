"""Entering and correcting a company's energy contract with ЦФР."""

from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.contracts.finding import contract_page
from portal.contracts.forms import EnergyContractForm
from portal.kit import formats
from portal.kit.access import OPERATOR
from portal.kit.dates import FieldBounds
from portal.kit.endpoints import Action
from portal.kit.facts import Facts, no_facts
from portal.kit.ways_back import WayBack
from settlement.clearing.models import EnergyContract
from settlement.intake.report import Report
from settlement.market.believable import believable_days
from settlement.register import catalogue, editing
from settlement.register.editing import Edit

_KEY = ("participant", "territory", "sector", "side")
_COLUMNS = (*_KEY, "number", "signed_on")


class _EnergyContractEnteredSerializer(serializers.Serializer[Any]):
    load = serializers.IntegerField(source="load_id", help_text="Undo this load to take the change back")


def _edit(data: dict[str, Any]) -> Edit:
    return Edit({"energy_contracts": [{name: data[name] for name in _COLUMNS}]}, reaches=())


def _stored(data: dict[str, Any]) -> EnergyContract | None:
    return EnergyContract.objects.filter(**{name: data[name] for name in _KEY}).first()


def _in_words(number: str, signed_on: Any) -> str:
    return f"{number} · {formats.anything(signed_on)}"


class EnterEnergyContract(Action):
    """A company has one contract for each territory, sector and side, so entering it again corrects it."""

    roles = OPERATOR
    title = _("Enter or correct an energy contract")
    explanation = _(
        "No money moves. Recorded sessions and issued papers keep what they printed; later ones show this number."
    )
    submit = _("Show what will follow")
    done = _("The change is stored.")
    form_class = EnergyContractForm
    serializer = _EnergyContractEnteredSerializer
    facts = no_facts
    way_back = WayBack("intake:undo", _("It is stored as one load, which can be undone among the loads."))

    @cached_property
    def _asked_for(self) -> EnergyContract | None:
        pk = self.request.GET.get("contract", "")
        return EnergyContract.objects.filter(pk=pk).first() if pk.isascii() and pk.isdigit() and len(pk) < 19 else None

    def form(self, data: Any, files: Any) -> Any:
        contract = self._asked_for
        return self.form_class(
            data, initial=contract and {name: contract.serializable_value(name) for name in _COLUMNS}
        )

    def bounds(self) -> FieldBounds:
        today = timezone.localdate()
        return {"signed_on": believable_days(today, likely=today)}

    def effect(self, data: dict[str, Any]) -> Facts:
        editing.rehearse(_edit(data), reason=data["reason"])
        stored = _stored(data)
        return {
            _("Contracts as they are"): _in_words(stored.number, stored.signed_on)
            if stored
            else _("It has no number."),
            _("Contracts as they will be"): _in_words(data["number"], data["signed_on"]),
        }

    def perform(self, data: dict[str, Any]) -> Report:
        report = editing.store(_edit(data), user=self.viewer.user, reason=data["reason"])
        self.object = _stored(data)
        return report

    def next_url(self, outcome: Report) -> str:
        return contract_page(catalogue.ENERGY, self.object.pk)

    def context(self) -> dict[str, Any]:
        return {"back": reverse("contracts:list")}
