import os
import signal
import threading
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from settlement.runs.jobs.embedded import poll


class Command(commands.Command):
    help = "Run the embedded worker, which polls the job table. `serve` starts these itself when there is no broker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-chores", action="store_true", help="leave the scheduled chores to another worker")
        parser.add_argument("--parent", type=int, metavar="PID", help="stop when this parent process does")

    def handle(self, *args: Any, no_chores: bool, parent: int | None, **options: Any) -> None:
        stop = threading.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: stop.set())
        poll(lambda: stop.is_set() or (parent is not None and os.getppid() != parent), with_chores=not no_chores)
