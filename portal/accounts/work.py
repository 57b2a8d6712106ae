from portal.identity.models import Answer
from settlement.runs.jobs.kinds import periodic
from settlement.storage.backlog import store_backlog

periodic(store_backlog)


@periodic
def _forget_old_answers() -> None:
    if Answer.objects.expired().exists():  # asked first, so that an idle portal takes no write lock
        Answer.objects.expired().delete()
