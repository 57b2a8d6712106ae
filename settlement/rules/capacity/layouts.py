"""Choices in how capacity registries are laid out. They change no amount."""

from settlement.rules.messages import phrase
from settlement.rules.parameters import Parameter, always
from settlement.rules.trace import Mark

CFR_BY_CONTRACT = Parameter(
    "cfr_registries_by_contract",
    phrase("ЦФР's advances and finals have a row for each contract (1), as the forms do, or for each line (0)"),
    phrase("Regulation 16, appendices 28.6 and 28.8"),
    Mark.ASSUMED,
    always("0"),
    whole=True,
)
