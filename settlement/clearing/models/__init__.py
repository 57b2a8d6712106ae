from settlement.clearing.models.contracts import EnergyContract
from settlement.clearing.models.covers import Call, Cover
from settlement.clearing.models.decisions import Decision
from settlement.clearing.models.ledger import DebtTotal, Entry, Obligation, Operation
from settlement.clearing.models.sessions import Payment, Session, SessionAccount
from settlement.clearing.models.settings import Arrangement, CentreDetails, RankChange
from settlement.clearing.models.statements import StatementLine

__all__ = [
    "Arrangement",
    "Call",
    "CentreDetails",
    "Cover",
    "DebtTotal",
    "Decision",
    "EnergyContract",
    "Entry",
    "Obligation",
    "Operation",
    "Payment",
    "RankChange",
    "Session",
    "SessionAccount",
    "StatementLine",
]
