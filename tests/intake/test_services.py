from decimal import Decimal
from pathlib import Path

import pytest

from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_paths, load_rows
from settlement.market.models import Gtp, Participant
from settlement.rules.messages import Refusal

pytestmark = pytest.mark.django_db
INPUT = Path("tests/examples/lost_revenue/input")
FILES = [INPUT / f"{name}.csv" for name in ("bids", "gtps", "generation_hours", "stations", "participants")]


def test_load():
    assert load_paths(FILES).tables["bids"].added
    assert not load_paths(FILES).changes_anything
    assert Gtp.objects.get().installed_mw == Decimal(120)
    assert HourlyMonth.objects.get(table="bids").values["price"][0][:2] == ["0", "1650"]
    load_rows(
        {"participants": [{"code": "OUTAGEGN", "name": "Б"}, {"code": "OUTAGEG2", "name": "В", "grid_company": True}]}
    )
    assert [h.history_type for h in Participant.history.order_by("history_id")] == ["+", "~", "+"]
    with pytest.raises(Refusal, match="Did you mean GOUTAGE1"):
        load_rows({"day_ahead_prices": [{"gtp": "GOUTAGE2", "date": "2024-03-01", "hour": 3, "price": 1}]})
