"""Form fields that offer the register's companies and ГТП by name. The API sends their codes."""

from typing import Any

from django import forms
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from settlement.market.models import Gtp, Participant
from settlement.market.ownership import owners_in
from settlement.market.selectors import participant_names
from settlement.rules.period import Period

Choices = list[tuple[str, str]]
NOTHING_CHOSEN = ("", "—")


def company_choices() -> Choices:
    companies = Participant.objects.order_by("name").values_list("code", "name")
    return [(code, f"{name} ({code})") for code, name in companies]


def gtp_choices(**only: Any) -> Choices:
    """Each under the name of this month's owner."""
    owners, names = owners_in(Period.of(timezone.localdate())), participant_names()
    codes = Gtp.objects.filter(**only).values_list("code", flat=True)
    return sorted(((code, f"{names[owners[code]]}: {code}") for code in codes), key=lambda choice: choice[1])


class Picker(forms.ChoiceField):
    """Its choices are read when a form is used, so they stay out of the API's schema."""

    def __init__(self, label: StrOrPromise, choices: Any, **options: Any) -> None:
        super().__init__(label=label, choices=lambda: [NOTHING_CHOSEN, *choices()], **options)
