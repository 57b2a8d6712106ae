from settlement.opening.models import MoveIn
from tests.demo.access import Row

STAFF = "operator cfr"


def moved_in(demo):
    return [MoveIn.objects.exclude(operation=None).get().pk]


def waiting(demo):
    return [MoveIn.objects.get(operation=None).pk]


ROWS = [
    Row("opening:list", STAFF),
    Row("opening:send", "cfr"),
    Row("opening:template", STAFF),
    Row("opening:detail", STAFF, waiting),
    Row("opening:errors", STAFF, waiting),
    Row("opening:companies", STAFF, moved_in),
    Row("opening:rows", STAFF, moved_in),
    Row("opening:file", STAFF, lambda demo: MoveIn.objects.values_list("pk", "files").first()),
    Row("opening:approve", "cfr", waiting),
    Row("opening:reject", "cfr", waiting),
    Row("opening:reverse", "cfr", moved_in),
]
