from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from portal.kit.charts import Step, waterfall
from settlement.rules.bridge import Billed, Change, change_between

volumes = st.decimals(0, 5000, places=11)
prices = st.decimals(0, 3_000_000, places=7)
vat_rates = st.sampled_from([Decimal(0), Decimal("0.20"), Decimal("0.22")])


def billed(volume, price, vat_rate):
    def kopecks(amount):
        return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)

    net = kopecks(Decimal(volume) * Decimal(price))
    return Billed(Decimal(volume), Decimal(price), Decimal(vat_rate), net + kopecks(net * Decimal(vat_rate)))


lines = st.none() | st.builds(billed, volumes, prices, vat_rates)


@given(st.lists(st.tuples(lines, lines), max_size=8))
def test_the_bridge_adds_up(pairs):
    total = sum((change_between(*pair) for pair in pairs), Change())
    assert total.before_rub == sum(before.gross_rub for before, _ in pairs if before)
    assert total.after_rub == sum(after.gross_rub for _, after in pairs if after)
    assert total.before_rub + total.price_rub + total.volume_rub + total.other_rub == total.after_rub
    causes = [total.price_rub, total.volume_rub, total.new_rub, total.ended_rub, total.rest_rub]
    assert all(cause.as_tuple().exponent == -2 for cause in causes)
    drawn = waterfall(Step("", total.before_rub), [Step("", cause) for cause in causes], "")
    assert drawn[-1]["step"].amount == total.after_rub
    assert all(0 <= float(row["x"]) <= float(row["x"]) + float(row["width"]) <= 100.01 for row in drawn)


@given(volumes, volumes, prices, prices, vat_rates)
def test_with_one_vat_rate_all_is_price_or_volume(volume, new_volume, price, new_price, vat_rate):
    before = billed(volume, price, vat_rate)
    change = change_between(before, billed(new_volume, new_price, vat_rate))
    exactly = (Fraction(new_volume) - Fraction(volume)) * Fraction(price) * (1 + Fraction(vat_rate))
    assert change.other_rub == 0
    assert abs(Fraction(change.volume_rub) - exactly) <= Fraction(5, 100)
    assert change_between(before, billed(volume, new_price, vat_rate)).volume_rub == 0
    assert change_between(before, billed(new_volume, price, vat_rate)).price_rub == 0


def test_a_new_vat_rate_is_neither_price_nor_volume():
    change = change_between(billed(10, 100, "0.20"), billed(11, 110, "0.22"))
    assert (change.volume_rub, change.price_rub, change.rest_rub) == (120, 132, Decimal("24.20"))
