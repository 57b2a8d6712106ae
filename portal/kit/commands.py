"""What the management commands share: a ready database, refusals without tracebacks, and progress."""

import os
import sys
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import OperationalError
from django.utils import translation
from tqdm import tqdm

from portal.database import ensure_database
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Job
from settlement.storage.text import translated
from settlement.storage.transactions import refusing_long_waits


def period_argument(text: str) -> Period:
    try:
        return Period.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(error) from None


def date_argument(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2024-03-21") from None


class Command(BaseCommand):
    """Speaks Russian where the terminal's locale does, and English elsewhere."""

    requires_system_checks: Any = []
    needs_database = True

    def execute(self, *args: Any, **options: Any) -> Any:
        locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
        with translation.override("ru" if locale.startswith("ru") else "en"):
            try:
                with refusing_long_waits():
                    if self.needs_database:
                        ensure_database()
                    return super().execute(*args, **options)
            except Refusal as refusal:
                raise CommandError("\n".join(map(translated, refusal.problems))) from None
            except OperationalError as error:
                raise CommandError(f"The database cannot be used: {error}") from None
            except BrokenPipeError:
                return None
            except OSError as error:
                raise CommandError(str(error)) from None

    @contextmanager
    def progress(self, label: str) -> Iterator["tqdm[Any]"]:
        with tqdm(desc=label, disable=not sys.stderr.isatty(), leave=False, unit="") as bar:
            yield bar

    def wait_for(self, job: Job, label: str) -> Job:
        with self.progress(label) as bar:

            def show(current: Job) -> None:
                bar.total = current.total
                bar.update(current.done - bar.n)

            return run_to_end(job, show)
