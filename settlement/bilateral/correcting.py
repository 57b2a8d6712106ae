"""Mending a slip in a registered contract's number or date. It is no change of its conditions, so nobody applies."""

from datetime import date
from typing import Any

from django.dispatch import Signal

from settlement.bilateral import registering
from settlement.bilateral.closed_numbers import keep_number
from settlement.bilateral.models import Application, Contract, PriceNotice, Term
from settlement.rules.messages import Refusal, say
from settlement.runs.changing import changing_inputs
from settlement.runs.notices import notify

# Sent with the `old` number, the `new` one and the `parties`, inside the transaction that corrects it.
contract_renumbered = Signal()


def correct_number_and_date(
    contract: Contract, *, number: str, signed_on: date, today: date, user: Any = None, reason: str = ""
) -> None:
    with changing_inputs(user=user, reason=reason) as change:
        registering.lock_register()
        contract.refresh_from_db()
        old_number = contract.number
        parties = contract.parties.everyone
        if (number, signed_on) == (old_number, contract.signed_on):
            raise Refusal(say("Nothing differs from the registered contract."))
        if signed_on > today:
            raise Refusal(say("The date cannot be in the future.").at("signed_on"))
        if number != old_number and Contract.objects.filter(number=number).exists():
            raise Refusal(say("The number %(number)s belongs to another contract.", number=number).at("number"))
        keep_number(contract)
        contract.number = number
        contract.signed_on = signed_on
        contract.load = None
        contract.source = ""
        contract.save()
        for model in (Term, PriceNotice):
            model.objects.filter(contract_id=old_number).update(contract_id=number)
        Application.objects.filter(number=old_number, seller__in=parties, buyer__in=parties).update(number=number)
        registering.keep_versions(Contract.objects.filter(pk=contract.pk))
        if number != old_number:
            contract_renumbered.send(Contract, old=old_number, new=number, parties=parties)
        change.reaches(contract.starts, "bilateral_contracts")
        news = say(
            "Contract %(old)s is corrected to %(number)s of %(day)s.", old=old_number, number=number, day=signed_on
        )
        notify(parties, news, "bilateral:contract", contract.pk)
