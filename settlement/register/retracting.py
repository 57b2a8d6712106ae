"""Those who were told of a life event are told again when it is undone."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from settlement.intake.models import Load
from settlement.rules.messages import Message, say
from settlement.runs.notices import notify


def announce(load_id: int | None, recipients: Sequence[str], news: Message) -> None:
    notify(recipients, news)
    assert load_id is not None  # a rehearsal announces nothing
    Load.objects.filter(pk=load_id).update(options={"announced": {"to": recipients, "message": news.as_json()}})


@receiver(post_save, sender=Load)
def _retract(instance: Load, update_fields: Collection[str] | None, **_signal: Any) -> None:
    if "undone_at" in (update_fields or ()) and (announced := instance.options.get("announced")):
        news = Message.from_json(announced["message"])
        notify(announced["to"], say("This has been undone, and no longer holds: %(news)s", news=news))
