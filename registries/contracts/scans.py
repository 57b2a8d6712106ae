"""Scans of a contract's signed papers."""

import hashlib
from collections.abc import Iterator
from typing import Any

from django.db import transaction

from registries.contracts.models import Scan
from settlement.intake.reading import InputFile
from settlement.lost_revenue.attachments import fault_of_scan
from settlement.rules.messages import Message, Refusal, say
from settlement.runs.verifying import audit_check
from settlement.storage.transactions import lock

_MOST_A_CONTRACT = 50


@transaction.atomic
def attach_scan(contract: Any, file: InputFile, *, title: str = "", user: Any) -> Scan:
    """`contract` is of either kind."""
    if fault := fault_of_scan(file):
        raise Refusal(fault.at("file"))
    lock("scans")
    content = file.head(file.size)
    sha256 = hashlib.sha256(content).hexdigest()
    if contract.scans.filter(sha256=sha256).exists():
        raise Refusal(say("This file is attached already.").at("file"))
    if contract.scans.count() >= _MOST_A_CONTRACT:
        raise Refusal(say("A contract has %(limit)s scans at the most. Remove one.", limit=_MOST_A_CONTRACT))
    facts = {"title": title, "file_name": file.name, "size_bytes": file.size, "sha256": sha256}
    return contract.scans.create(**facts, content=content, attached_by=user)


@audit_check
def _scans_match_their_hashes() -> Iterator[Message]:
    for scan in Scan.objects.iterator(5):
        if hashlib.sha256(scan.content).hexdigest() != scan.sha256:
            yield say(
                "Contract %(number)s: %(file)s does not match its hash.", number=scan.contract, file=scan.file_name
            )
