from settlement.runs.jobs.kinds import periodic
from settlement.storage.backlog import store_backlog

periodic(store_backlog)
