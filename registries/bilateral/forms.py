"""The forms of bilateral contracts. The regulation numbers two of them; all three codes are ours."""

import hashlib
import re

from registries.forms import Form
from settlement.rules.messages import say

TITLE = "Реестр обязательств по двусторонним договорам купли-продажи электроэнергии"
CONTENT = "bilateral:document"
LONGEST_REFERENCE = 40

CFR_REGISTRY = Form("NCZ_CFR_REESTR_DD_XML", say("Bilateral contracts: obligations"), "38.18", "bilateral-registry.xsd")
PARTY_REGISTRY = Form("NCZ_PART_REESTR_DD", say("Bilateral contracts: volumes and costs"), "38.19", route=CONTENT)
ACT = Form("NCZ_PART_ACT_DD", say("Bilateral contract: transfer act"), route=CONTENT)


def reference_of(number: str) -> str:
    """A contract's number, fit for a file's name. One that had to be altered gets a hash to keep it unique."""
    safe = "-".join(re.findall("[A-Z0-9]+", number))[:LONGEST_REFERENCE]
    return safe if safe == number else f"{safe}-h{hashlib.sha256(number.encode()).hexdigest()[:10]}".lstrip("-")


def zone_number(zone: str) -> str:
    return zone.rpartition("-")[2]
