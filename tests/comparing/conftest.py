import pytest

from tests.comparing.months import PERIOD, publish_the_example
from tests.support import orem


@pytest.fixture
def export(db, no_price_reports, tmp_path_factory):
    publish_the_example()
    folder = tmp_path_factory.mktemp("export")
    orem("export", PERIOD, "--out", folder)
    return folder
