from settlement.intake.models import KeptFile, Upload
from settlement.runs.models import DataChange
from tests.demo.access import Row


def upload(state):
    return lambda demo: [next(upload.pk for upload in Upload.objects.all() if upload.state == state)]


def kept_file(demo):
    return KeptFile.objects.exclude(load=None).filter(load__undone_at=None).values_list("load", "pk").first()


ROWS = [
    Row("intake:send", "operator"),
    Row("intake:upload", "operator", upload("ready")),
    Row("intake:errors", "operator", upload("refused")),
    Row("intake:check", "operator", upload("refused")),
    Row("intake:confirm", "operator", upload("ready")),
    Row("intake:loads", "operator"),
    Row("intake:load", "operator", lambda demo: kept_file(demo)[:1]),
    Row("intake:file", "operator", kept_file),
    Row("intake:undo", "operator", lambda demo: kept_file(demo)[:1]),
    Row("intake:changes", "operator council"),
    Row("intake:change", "operator council", lambda demo: [DataChange.objects.filter(reached_published=True)[0].pk]),
    Row("intake:remove", "operator"),
    Row("intake:territories", "operator"),
    Row("intake:tables", "operator"),
    Row("intake:table", "operator", lambda demo: ["peaks"]),
    Row("intake:template", "operator", lambda demo: ["peaks"]),
]
