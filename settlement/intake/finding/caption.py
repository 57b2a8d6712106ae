"""What stands over a block of rows."""

from dataclasses import dataclass, field

from settlement.intake.blocks import NumberedRow
from settlement.intake.finding.header import Header


@dataclass
class Caption:
    header: Header
    titles: list[NumberedRow]  # labels among them
    band: list[NumberedRow]  # the header's own rows
    subheadings: list[NumberedRow] = field(default_factory=list)  # units, column numbers, or another language
