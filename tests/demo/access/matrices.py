from registries.models import Document
from settlement.matrices.models import Cell
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period

READERS = f"{EVERY_PARTICIPANT} operator cfr"


def cell(demo):
    return [Cell.objects.filter(matrix__run__state="published", seller="ZARYAGEN", buyer="LUCHSBYT").first().pk]


def of_list(which):
    return lambda demo: [*last_period(demo), which]


def document(form, recipient):
    return lambda demo: [Document.objects.filter(form=form, recipient=recipient).first().pk]


ROWS = [
    Row("matrices:cells", READERS, last_period),
    Row("matrices:positions", READERS, last_period),
    Row("matrices:cell", "seller buyer operator cfr", cell),
    Row("matrices:dispute_cell", "seller buyer", cell),
    Row("matrices:lists", "operator cfr council", last_period),
    Row("matrices:list", SIGNED_IN, of_list("debtor")),
    Row("matrices:list", "operator cfr", of_list("no_advances"), hidden_from=f"{EVERY_PARTICIPANT} council"),
    Row("matrices:proposal", "operator cfr", of_list("debtor")),
    Row("matrices:hand_over", "cfr", of_list("debtor")),
    Row("matrices:take_back", "cfr", of_list("debtor"), hidden_from="operator"),
    Row("matrices:hand_over_45", "operator", last_period),
    Row("matrices:publish_list", "council", lambda demo: [demo.open_period]),
    *(
        Row("matrices:document", f"{actor} operator", document(*which), hidden_from=SIGNED_IN, status=302)
        for actor, which in (("buyer", ("MATRIX_PART_FACT", "LUCHSBYT")), ("council", ("LIST_46_XML", "COUNCIL")))
    ),
]
