"""The part of `orem verify` that replays estimates."""

import hashlib
from collections.abc import Iterator

from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.models import Attachment, Calculation
from settlement.rules.messages import Message, say
from settlement.runs.verifying import audit_check


@audit_check
def replay_estimates() -> Iterator[Message]:
    for calculation in Calculation.objects.order_by("id").iterator(20):
        number = calculation.request_id
        if calculation.inputs.sha256 != calculation.inputs_sha256:
            yield say("Lost-revenue request № %(number)s: the frozen inputs do not match their hash.", number=number)
        elif FrozenClaim(calculation.inputs).figures != calculation.figures:
            yield say("Lost-revenue request № %(number)s: the frozen inputs give other figures.", number=number)


@audit_check
def check_attachments() -> Iterator[Message]:
    for each in Attachment.objects.iterator(5):
        if hashlib.sha256(each.content).hexdigest() != each.sha256:
            facts = {"number": each.request_id, "file": each.file_name}
            yield say("Lost-revenue request № %(number)s: %(file)s does not match its hash.", **facts)
