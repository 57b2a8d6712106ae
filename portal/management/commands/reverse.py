from typing import Any

from django.conf import settings
from django.core.management import CommandParser
from django.db import transaction
from django.db.models import Q

from portal.identity.audit import audit
from portal.kit import commands
from registries.clearing.publisher import SET_OFF_NOTICES
from settlement.clearing import decisions, reversals
from settlement.clearing.models import Decision, Operation, Session
from settlement.opening.services import take_back
from settlement.rules.messages import Message, Refusal, say, say_roubles
from settlement.runs.jobs.embedded import drain
from settlement.storage.text import translated


class Command(commands.Command):
    help = "Reverse a payment session, some of its orders, or another operation of the ledger."

    def add_arguments(self, parser: CommandParser) -> None:
        what = parser.add_mutually_exclusive_group(required=True)
        what.add_argument("--session", type=int, metavar="N", help="the number of an executed session")
        what.add_argument("--operation", type=int, metavar="N", help="the number of an operation of the ledger")
        parser.add_argument("--reason", required=True, metavar="TEXT", help="the parties will read it")
        parser.add_argument(
            "--orders",
            type=int,
            nargs="+",
            metavar="N",
            help="only these orders of the session, which the bank refused",
        )

    def handle(
        self,
        *args: Any,
        session: int | None,
        operation: int | None,
        orders: list[int] | None,
        reason: str,
        **options: Any,
    ) -> None:
        kind, subject = _subject(session, operation, orders)
        reversal = _reverse(kind, subject, reason)
        if reversal and reversal.reverses:
            self._tell(say("Reversed, by operation %(number)s.", number=reversal.pk))
            for debt in reversals.owed_to_the_centre(reversal.reverses):
                facts = {"debtor": debt.debtor, "amount": say_roubles(debt.open_rub)}
                self._tell(say("%(debtor)s owes ЦФР %(amount)s RUB that ЦФР had already passed on.", **facts))
        else:
            self._tell(say("Reversed. It had changed nothing in the ledger."))
        if not settings.CELERY_BROKER_URL:
            drain(Q(kind=SET_OFF_NOTICES.name))

    def _tell(self, message: Message) -> None:
        self.stdout.write(translated(message))


@transaction.atomic
def _reverse(kind: str, subject: dict[str, Any], reason: str) -> Operation | None:
    if (operation := subject.get("operation")) and operation.kind == Operation.Kind.OPENING:
        reversal = take_back(operation, reason=reason)
        audit(None, "clearing:reverse_from_shell", operation)
        return reversal
    decision = decisions.decide_in_shell(kind, reason=reason, **subject)
    audit(None, "clearing:reverse_from_shell", decision)
    return decision.result


def _subject(session_id: int | None, operation_id: int | None, orders: list[int] | None) -> tuple[str, dict[str, Any]]:
    if operation_id is None:
        session = Session.objects.filter(pk=session_id or 0).first()
        if session is None:
            raise Refusal(say("There is no session %(number)s.", number=session_id))
    else:
        operation = Operation.objects.filter(pk=operation_id).first()
        if operation is None:
            raise Refusal(say("The ledger has no operation %(number)s.", number=operation_id))
        session = Session.objects.filter(operation=operation).first()
    if session and orders:
        return Decision.Kind.REFUSE_ORDERS, {"session": session, "orders": sorted(set(orders))}
    if session:
        return Decision.Kind.REVERSE_SESSION, {"session": session}
    if orders:
        raise Refusal(say("Only a session has orders."))
    return Decision.Kind.REVERSE_OPERATION, {"operation": operation}
