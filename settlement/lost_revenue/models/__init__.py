from settlement.lost_revenue.models.inputs import Imbalance, StateRegulation
from settlement.lost_revenue.models.requests import Attachment, Calculation, Request, Transition

__all__ = ["Attachment", "Calculation", "Imbalance", "Request", "StateRegulation", "Transition"]
