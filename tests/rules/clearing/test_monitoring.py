"""Which markets' debts are monitored."""

from datetime import date

from settlement.rules.clearing.monitoring import unmonitored_markets


def test_modernisation_debts_are_monitored_from_april_2021():
    assert [unmonitored_markets(day) for day in (date(2021, 3, 31), date(2021, 4, 1))] == [("kommod",), ()]
