"""The part of `orem verify` that replays estimates."""

import hashlib
from collections.abc import Iterator

from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.models import Attachment, Calculation, CaseSummary
from settlement.rules.messages import Message, say
from settlement.runs.verifying import audit_check


@audit_check
def replay_estimates() -> Iterator[Message]:
    for calculation in Calculation.objects.order_by("id").iterator(20):
        number = calculation.request_id
        if calculation.inputs.sha256 != calculation.inputs_sha256:
            yield say("Lost-revenue request № %(number)s: the frozen inputs do not match their hash.", number=number)
        elif (figures := FrozenClaim(calculation.inputs).figures) != calculation.figures or (
            figures.total_rub != calculation.total_rub
        ):
            yield say("Lost-revenue request № %(number)s: the frozen inputs give other figures.", number=number)


@audit_check
def _add_up_cases() -> Iterator[Message]:
    for summary in CaseSummary.objects.order_by("id").iterator(20):
        if summary.outage.total_rub != summary.total_rub:
            yield say(
                "Lost-revenue case № %(number)s: the total is not the sum of its requests.", number=summary.case_id
            )


@audit_check
def check_attachments() -> Iterator[Message]:
    for each in Attachment.objects.iterator(5):
        if hashlib.sha256(each.content).hexdigest() != each.sha256:
            facts = {"number": each.owner.pk, "file": each.file_name}
            if each.case_id:
                yield say("Lost-revenue case № %(number)s: %(file)s does not match its hash.", **facts)
            else:
                yield say("Lost-revenue request № %(number)s: %(file)s does not match its hash.", **facts)
