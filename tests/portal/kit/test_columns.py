from portal.kit.columns import Column


def test_a_count_is_grouped_and_a_records_number_is_not():
    shown = [Column(name, "", 0).for_page(1469) for name in ("lines", "id", "obligation")]
    assert shown == ["1\N{NO-BREAK SPACE}469", "1469", "1469"]
