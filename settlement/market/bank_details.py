from collections.abc import Iterator, Sequence

from settlement.intake.schema import Change
from settlement.rules.messages import Message, phrase, say
from settlement.runs.models import CFR
from settlement.runs.notices import notify

BANK_COLUMNS = ("bank", "bik", "account", "correspondent_account")
phrase("%(code)s and ЦФР are told of the changed bank details.")  # stored reports of loads still say it


def tell_of_new_bank_details(changes: Sequence[Change]) -> Iterator[Message]:
    """A changed account is how payments get diverted, so those who would notice hear of it at once."""
    for participant, before in changes:
        if before and before.keys() & BANK_COLUMNS:
            news = say(
                "The bank details of %(name)s (%(code)s) have changed. If the company did not ask for that, "
                "tell the operator before the next payment.",
                name=participant.name,
                code=participant.code,
            )
            notify([participant.code, CFR], news)
            yield say("Saving the new bank details of %(code)s sends a notice to it and to ЦФР.", code=participant.code)
