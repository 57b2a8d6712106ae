from tests.clearing.conftest import market, parties  # noqa: F401
