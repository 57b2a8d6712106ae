import pytest

from settlement.market.models import Participant

NAMES = ["АО «Ёлка-Сбыт»", "ао «ёлка*сбыт»", "ПАО [Заря]?", "ПАО Заря^2 100%_", "Straße Юг"]


@pytest.mark.parametrize(
    "typed",
    ["ЁЛКА", "ёлка-с", "А*С", "а?с", "[заря]", "я]?", "я^2", "я^2 100%_", "я%", "sTRAßE ю", "[а-я]", "я" * 1001],
    ids=lambda typed: typed[:12],
)
def test_a_search_ignores_case_and_takes_every_sign_as_itself(db, typed):
    Participant.objects.bulk_create(Participant(code=f"DEMO000{n}", name=name) for n, name in enumerate(NAMES))
    found = Participant.objects.filter(name__icontains=typed).order_by("code").values_list("name", flat=True)
    assert list(found) == [name for name in NAMES if typed.lower() in name.lower()]
