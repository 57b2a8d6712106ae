from django.utils.translation import gettext_lazy as _

from portal.clearing import bank_statements, covers, obligations, operations, sessions, settings, statement, tiles
from portal.kit.access import CFR, COUNCIL
from portal.kit.navigation import CLEARING
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("statement/", statement.ClearingStatement, "statement"),
    Route("statement/overdue/", statement.OverdueDebts, "overdue"),
    Route("statement/deferred/", obligations.DeferredPayments, "deferred"),
    Route("statement/<str:code>/reconciliation-act/", statement.ReconciliationAct, "act"),
    Route("debts/", statement.DebtsByAge, "debts"),
    Route("periods/<period:period>/obligations/", obligations.Obligations, "obligations"),
    Route("periods/<period:period>/late-fees/", obligations.LateFees, "late_fees"),
    Route("obligations/<id:pk>/", obligations.ObligationDetail, "obligation"),
    Route("obligations/<id:pk>/late-fee/", obligations.LateFeeDays, "late_fee"),
    Route("obligations/<id:pk>/assign/", operations.AssignObligation, "assign"),
    Route("payments/", sessions.TradingAccount, "account"),
    Route("payment-sessions/", sessions.PaymentSessions, "sessions"),
    Route("payment-sessions/new/", sessions.PreviewSession, "new_session"),
    Route("payment-sessions/<id:pk>/", sessions.PaymentSession, "session"),
    Route("payment-sessions/<id:pk>/accounts/", sessions.SessionAccounts, "accounts"),
    Route("payment-sessions/<id:pk>/registry/", sessions.ConsolidatedRegistry, "registry"),
    Route("payment-sessions/<id:pk>/1c/", sessions.PaymentOrders, "orders"),
    Route("payment-sessions/<id:pk>/record/", sessions.RecordSession, "record"),
    Route("payment-sessions/<id:pk>/execute/", sessions.ExecuteSession, "execute"),
    Route("payment-sessions/<id:pk>/cancel/", sessions.CancelSession, "cancel"),
    Route("ledger/", operations.LedgerOperations, "operations"),
    Route("ledger/<id:pk>/", operations.OperationEntries, "entries"),
    Route("ledger/outside-payment/", operations.PayOutside, "pay_outside"),
    Route("ledger/counter-obligations/", operations.NetCounterObligations, "net"),
    Route("ledger/late-fees/", operations.ChargeLateFees, "charge"),
    Route("ledger/bank-statements/", bank_statements.StatementLines, "lines"),
    Route("ledger/bank-statements/upload/", bank_statements.UploadStatement, "upload"),
    Route("ledger/bank-statements/<id:pk>/match/", bank_statements.MatchLine, "match"),
    Route("ledger/bank-statements/<id:pk>/dismiss/", bank_statements.DismissLine, "dismiss"),
    Route("covers/", covers.Covers, "covers"),
    Route("covers/new/", covers.EnterCover, "new_cover"),
    Route("covers/<id:pk>/change/", covers.ChangeCover, "change_cover"),
    Route("covers/calls/", covers.CoverCalls, "calls"),
    Route("covers/calls/new/", covers.CallCovers, "call_covers"),
    Route("covers/calls/<id:pk>/", covers.CoverCall, "call"),
    Route("covers/calls/<id:pk>/demand/", covers.GuaranteeDemand, "demand"),
    Route("covers/calls/<id:pk>/receive/", covers.ReceiveGuarantee, "receive"),
    Route("covers/calls/<id:pk>/default/", covers.RecordDefault, "default"),
    Route("covers/calls/<id:pk>/withdraw/", covers.WithdrawCall, "withdraw"),
    Route("order-of-payment/", settings.PaymentRanks, "ranks"),
    Route("order-of-payment/change/", settings.ChangeRank, "change_rank"),
    Route("arrangements/", settings.Arrangements, "arrangements"),
    Route("arrangements/new/", settings.Arrange, "arrange"),
    Route("arrangements/<id:pk>/end/", settings.EndArrangement, "end_arrangement"),
    Route("cfr-details/", settings.SetCentreDetails, "details"),
]
MENU = [
    MenuEntry(CLEARING, _("Statement of account"), "clearing:statement", 350),
    MenuEntry(CLEARING, _("Payments"), "clearing:account", 352),
    MenuEntry(CLEARING, _("Payment sessions"), "clearing:sessions", 354),
    MenuEntry(CLEARING, _("Ledger"), "clearing:operations", 356),
    MenuEntry(CLEARING, _("Debts by age"), "clearing:debts", 358, roles=COUNCIL),
    MenuEntry(CLEARING, _("Sureties and guarantees"), "clearing:covers", 360, roles=CFR + COUNCIL),
]
TILES = [tiles.participant_tiles, tiles.centre_tiles, tiles.council_tiles]
