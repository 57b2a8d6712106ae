import re
import subprocess
import sys

from tests.support import ROOT, run_orem


def test_the_manuals_script_mirrors_a_companys_documents_once(portal, tmp_path):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.S)[1]
    run_orem(portal.environment, "adduser", "robot", "--role", "participant", "--company", "RUDAZAVD")
    token = run_orem(portal.environment, "token", "robot").stdout.split()[-1]
    command = [sys.executable, "-c", script, portal.url, tmp_path]
    first, second = (subprocess.check_output(command, env={"OREM_TOKEN": token}, text=True).split() for _ in range(2))
    assert {name[:8] for name in first} == {"RUDAZAVD"}
    assert all((tmp_path / f"{name}.p7s").stat().st_size for name in first)
    assert second == []
