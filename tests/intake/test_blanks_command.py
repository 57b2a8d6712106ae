import pytest

from settlement.market.models import Participant
from tests.support import orem


@pytest.mark.parametrize(("options", "phone"), [((), ""), (("--keep-blanks",), "112")])
def test_the_command_clears_under_a_blank_unless_told_to_keep(folder, options, phone):
    folder.load({"phones.csv": "code;phone\nOUTAGEGN;112\n"})
    (folder.path / "phones.csv").write_text("code;phone;bik\nOUTAGEGN;;044525225\n")
    orem("load", folder.path / "phones.csv", *options)
    assert Participant.objects.values_list("phone", "bik").get() == (phone, "044525225")
