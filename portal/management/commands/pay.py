from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import transaction
from django.db.models import Q

from portal.identity.audit import audit
from portal.kit import commands
from registries.clearing.consolidated import registry_csv
from registries.clearing.publisher import SET_OFF_NOTICES
from settlement.clearing import sessions
from settlement.clearing.balances import read_balances
from settlement.intake.files import InputFile
from settlement.rules.messages import Message, say
from settlement.runs.jobs.embedded import drain
from settlement.storage.text import translated


class Command(commands.Command):
    help = "Run a payment session, record it as executed, and print the consolidated registry as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("day", type=commands.date_argument, metavar="DATE", help="such as 2024-03-21")
        parser.add_argument(
            "--balances", type=Path, required=True, metavar="FILE", help="with the columns participant,balance_rub"
        )

    def handle(self, *args: Any, day: date, balances: Path, **options: Any) -> None:
        remarks: list[Message] = []
        given = read_balances(InputFile.from_path(balances), remarks)
        with transaction.atomic():
            session, is_new = sessions.pay(day, given, remarks=remarks)
            if is_new:
                audit(None, "clearing:pay_from_shell", session)
        if is_new:
            for warning in session.warnings:
                self._tell(say("Warning: %(warning)s", warning=warning))
            self._tell(say("Session %(session)s is executed.", session=session))
        else:
            self._tell(
                say("Session %(session)s has already paid from these balances. Nothing is paid again.", session=session)
            )
        # A repeat prints no payments, so that a script cannot send them to the bank twice.
        for text in registry_csv(session if is_new else None):
            self.stdout.write(text, ending="")
        if not settings.CELERY_BROKER_URL:
            drain(Q(kind=SET_OFF_NOTICES.name) | Q(parent__kind=SET_OFF_NOTICES.name))

    def _tell(self, message: Message) -> None:
        self.stderr.write(translated(message), str)
