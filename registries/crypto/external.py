"""Cryptography that the portal cannot do itself, such as GOST, goes through a command named in the settings."""

import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import IO, NamedTuple

from settlement.rules.messages import Refusal, say

TIMEOUT_S = 300
LONGEST_COMPLAINT = 500


class Outcome(NamedTuple):
    succeeded: bool
    output: bytes
    complaint: str


def run_command(command: str, inputs: dict[str, IO[bytes]], output: str = "") -> Outcome:
    """Run it with no shell. `{name}` in it is the path of a private copy of that input, or of the file to write."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder) / name for name in (*inputs, output) if name}
        for name, file in inputs.items():
            file.seek(0)
            with paths[name].open("wb") as copy:
                shutil.copyfileobj(file, copy)
        try:
            words = shlex.split(command)
            for name, path in paths.items():
                words = [word.replace(f"{{{name}}}", str(path)) for word in words]
            done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT_S, check=False)
        except subprocess.TimeoutExpired:  # its text would show the arguments, which may hold a PIN
            raise Refusal(say("The external command did not end in %(seconds)s seconds.", seconds=TIMEOUT_S)) from None
        except (OSError, ValueError, IndexError) as error:
            raise Refusal(say("The external command cannot be started: %(error)s", error=error)) from error
        written = paths[output].read_bytes() if output and paths[output].exists() else b""
    complaint = " ".join(done.stderr.decode(errors="replace").replace("\0", "").split())[:LONGEST_COMPLAINT]
    return Outcome(done.returncode == 0, written, complaint or f"exit status {done.returncode}")
