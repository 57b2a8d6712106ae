"""An open dispute becomes a case: the operator asks for figures, and the buyer sends them."""

from collections.abc import Iterator

from portal.demo.stage import Demo, Event
from settlement.runs import disputes
from settlement.runs.models import Dispute


def events(demo: Demo) -> Iterator[Event]:
    def correspond() -> None:
        dispute = Dispute.objects.filter(participant="LUCHSBYT", state=Dispute.State.OPEN).earliest("id")
        question = "Пришлите, пожалуйста, ваш расчёт по этой строке."
        disputes.reply(dispute, text=question, from_operator=True, user=demo.user("operator"))
        figures = disputes.Upload(
            "расчёт (демо).csv", "Показатель;Значение\nОжидаемый рост цены, %;1,0\n".encode("utf-8-sig")
        )
        answer = "Расчёт приложен."
        disputes.reply(dispute, text=answer, attachments=[figures], from_operator=False, user=demo.user("buyer"))

    yield Event(demo.today, correspond)
