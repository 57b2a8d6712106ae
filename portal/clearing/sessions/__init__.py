"""Payment sessions: ЦФР previews, records and executes them; a participant sees its own part afterwards."""

from portal.clearing.sessions.access import STATES, State, visible_session
from portal.clearing.sessions.accounts import ACCOUNT_COLUMNS, SessionAccounts, TradingAccount
from portal.clearing.sessions.pages import (
    PaymentSession,
    PaymentSessions,
    PaymentSessionSerializer,
    SessionAccountSerializer,
    SessionFilters,
    SessionTotalsSerializer,
    debts_to_the_centre,
)
from portal.clearing.sessions.registry import ConsolidatedRegistry, PaymentFilters, PaymentOrders
from portal.clearing.sessions.steps import (
    BalancesForm,
    CancelSession,
    ExecuteSession,
    PreviewSession,
    ReasonForm,
    RecordSession,
    SessionAction,
)

__all__ = [
    "ACCOUNT_COLUMNS",
    "STATES",
    "BalancesForm",
    "CancelSession",
    "ConsolidatedRegistry",
    "ExecuteSession",
    "PaymentFilters",
    "PaymentOrders",
    "PaymentSession",
    "PaymentSessionSerializer",
    "PaymentSessions",
    "PreviewSession",
    "ReasonForm",
    "RecordSession",
    "SessionAccountSerializer",
    "SessionAccounts",
    "SessionAction",
    "SessionFilters",
    "SessionTotalsSerializer",
    "State",
    "TradingAccount",
    "debts_to_the_centre",
    "visible_session",
]
