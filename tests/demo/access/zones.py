from registries.models import Document
from settlement.matrices.models import ZoneLine
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period


def line(demo):
    return [ZoneLine.objects.filter(run__state="published", seller="ZARYAGEN").first().pk]


def document(form):
    return lambda demo: [Document.objects.filter(form=form, recipient="LUCHSBYT").first().pk]


ROWS = [
    Row("zones:lines", f"{EVERY_PARTICIPANT} operator cfr", last_period),
    Row("zones:line", "seller buyer operator cfr", line),
    Row("zones:document", "buyer operator", document("NCZ_PART_38_3"), hidden_from=SIGNED_IN, status=302),
    Row("zones:forms", "operator", last_period),
    Row("zones:upload", "operator", last_period),
    Row("zones:withdraw", "operator", document("NCZ_PART_38_2")),
]
