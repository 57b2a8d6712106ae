from settlement.runs.models.control import ClosedMonth, MonthDecision, RunDecision
from settlement.runs.models.dispute import Dispute
from settlement.runs.models.job import Job, Pulse
from settlement.runs.models.notice import CFR, COUNCIL, OPERATOR, Notice
from settlement.runs.models.run import DataChange, Run, RunInputs, RunTotal, Stage, StageReadiness

__all__ = [
    "CFR",
    "COUNCIL",
    "OPERATOR",
    "ClosedMonth",
    "DataChange",
    "Dispute",
    "Job",
    "MonthDecision",
    "Notice",
    "Pulse",
    "Run",
    "RunDecision",
    "RunInputs",
    "RunTotal",
    "Stage",
    "StageReadiness",
]
