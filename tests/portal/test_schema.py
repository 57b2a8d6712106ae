from tests.support import orem


def test_the_api_schema_is_valid_and_draws_no_warning():
    assert "/api/v1/documents/:" in orem("spectacular", "--validate", "--fail-on-warn")
