"""Handing due messages to the mail server, over one connection. A message is sent at least once."""

import logging
import smtplib
import time
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.core import mail
from django.db.models import QuerySet
from django.utils import timezone

from portal.delivery.composing import compose
from portal.delivery.queueing import readers_of, why_mail_is_off
from registries.delivery.models import Delivery
from settlement.rules.messages import Message, Refusal, say

logger = logging.getLogger(__name__)

WAITS = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360, 720, 1440))
TURN_S = 20  # then the worker is free for other jobs
BATCH = 200
PERMANENT_REPLIES = range(500, 600)


def due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.QUEUED, due_at__lte=timezone.now())


def _next_attempt(attempts_made: int) -> dict[str, Any]:
    return {"attempts": attempts_made + 1, "due_at": timezone.now() + WAITS[min(attempts_made, len(WAITS) - 1)]}


def _record(delivery: Delivery, state: str, problem: Message | None = None) -> None:
    Delivery.objects.filter(pk=delivery.pk).update(
        state=state,
        address=delivery.address,
        stored_problem=problem.as_json() if problem else None,
        sent_at=timezone.now() if state == Delivery.State.SENT else None,
    )


def _state_after_failure(attempts_before: int) -> str:
    return Delivery.State.QUEUED if attempts_before < len(WAITS) else Delivery.State.FAILED


def _reply_of(error: Exception) -> tuple[int | None, Message]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, words = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        cause = f"{type(error).__name__}: {error}"
        return None, say("Sending failed: %(error)s", error=cause[:300])
    text = (words.decode(errors="replace") if isinstance(words, bytes) else words).replace("\0", "")
    return code, say("The mail server answered: %(code)s %(text)s", code=code, text=text[:300])


def _is_still_wanted(delivery: Delivery) -> bool:
    """A user may have left the company while the message waited."""
    if delivery.kind == Delivery.Kind.PASSWORD:
        return delivery.user.is_active and bool(delivery.user.email)
    return delivery.user in readers_of([delivery.recipient])[delivery.recipient]


def _attempt(delivery_id: int, connection: Any) -> bool:
    """Says whether the connection can be used again."""
    delivery = due().select_related("user", "notice").filter(pk=delivery_id).first()
    # The attempt is counted first, so that a message which kills its worker waits its turn like any other failure.
    if not delivery or not due().filter(pk=delivery_id).update(**_next_attempt(delivery.attempts)):
        return True
    if not _is_still_wanted(delivery):
        _record(delivery, Delivery.State.CANCELLED, say("The user no longer takes this recipient's mail."))
        return True
    delivery.address = delivery.user.email
    try:
        connection.send_messages([compose(delivery)])
    except Refusal as refusal:
        _record(delivery, Delivery.State.FAILED, refusal.problems[0])
    except Exception as error:  # one message's fault must not hold up the rest
        logger.warning("Message %s was not sent: %r", delivery.pk, error, exc_info=not isinstance(error, OSError))
        code, problem = _reply_of(error)
        hopeless = code in PERMANENT_REPLIES
        _record(delivery, Delivery.State.FAILED if hopeless else _state_after_failure(delivery.attempts), problem)
        return hopeless
    else:
        _record(delivery, Delivery.State.SENT)
    return True


def _postpone_all(problem: Message) -> None:
    """A server that is down costs one timeout, not one for each message."""
    for attempts in sorted(set(due().values_list("attempts", flat=True))):
        outcome = {"state": _state_after_failure(attempts), "stored_problem": problem.as_json()}
        due().filter(attempts=attempts).update(**outcome, **_next_attempt(attempts))


def send_due() -> None:
    if problem := why_mail_is_off():
        due().update(state=Delivery.State.FAILED, stored_problem=problem.as_json())
        return
    connection, turn_ends = mail.get_connection(), time.monotonic() + TURN_S
    try:
        for delivery_id in list(due().order_by("due_at", "id").values_list("id", flat=True)[:BATCH]):
            try:
                connection.open()
            except (OSError, UnicodeError) as error:
                logger.warning("The mail server cannot be reached: %r", error)
                _postpone_all(_reply_of(error)[1])
                return
            if not _attempt(delivery_id, connection):
                _close(connection)
            if time.monotonic() > turn_ends:
                return
    finally:
        _close(connection)


def _close(connection: Any) -> None:
    with suppress(OSError):
        connection.close()
