import os
import sys
from contextlib import suppress
from pathlib import Path


def _printed_matrix(arguments: list[str]) -> bool:
    """`matrix FILE` takes less time than the portal takes to start, and needs none of it except to word a refusal."""
    if len(arguments) != 2 or arguments[0] != "matrix" or not os.path.isfile(arguments[1]):  # noqa: PTH113 (never raises)
        return False
    from settlement.matrices.files import matrices_as_csv

    try:
        lines = matrices_as_csv(Path(arguments[1]))
    except Exception:  # even finding a fault may need Django's translations; the full command meets it again
        return False
    with suppress(BrokenPipeError):
        sys.stdout.writelines(lines)
    return True


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if _printed_matrix(sys.argv[1:]):
        return
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)


if __name__ == "__main__":
    main()
