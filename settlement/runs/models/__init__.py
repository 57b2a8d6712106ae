from settlement.runs.models.job import Job
from settlement.runs.models.run import Run, RunInputs, RunTotal, Stage

__all__ = ["Job", "Run", "RunInputs", "RunTotal", "Stage"]
