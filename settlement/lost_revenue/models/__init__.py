from typing import TypeVar

from settlement.lost_revenue.models.cases import Case, CaseSummary
from settlement.lost_revenue.models.inputs import Imbalance, StateRegulation
from settlement.lost_revenue.models.requests import Attachment, Calculation, Request, Transition

# A request or a case: they have the same states, history, scans and contract.
Filing = TypeVar("Filing", Request, Case)

__all__ = [
    "Attachment",
    "Calculation",
    "Case",
    "CaseSummary",
    "Filing",
    "Imbalance",
    "Request",
    "StateRegulation",
    "Transition",
]
