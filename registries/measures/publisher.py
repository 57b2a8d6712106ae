"""The Council's form 5: it tells the operator that a modernisation measure is confirmed. The layout is ours."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from django.db import transaction
from django.db.models import CharField, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone

from registries import issuing
from registries.deadlines import Deadline, deadline_source
from registries.forms import Form, workbook
from registries.models import Document
from registries.sheets import Column, Sheet
from settlement.capacity import services
from settlement.capacity.models import KommodMeasure, MeasureConfirmation
from settlement.market.ownership import owner_of
from settlement.market.selectors import participant_names
from settlement.rules.messages import phrase, say
from settlement.rules.period import Period
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import COUNCIL, OPERATOR

_FORM = Form("SR_KOMMOD_FORM_5", say("Confirmation of a modernisation measure (form 5)"))
_SERIES = "form 5 "
_TITLE = "Информация о подтверждении реализации мероприятия по модернизации (форма 5)"
_COLUMNS = (
    Column("Участник оптового рынка"),
    Column("Код участника"),
    Column("Код ГТП генерации"),
    Column("Мероприятие"),
    Column("Основное мероприятие"),
    Column("Решение"),
    Column("Дата решения", holds="date"),
)
_BASIS = (
    "Основание: пункт 6 приложения 10.2 к Регламенту № 19.3.1. Состав граф может отличаться от установленной формы."
)


@transaction.atomic
def confirm_and_send(
    measure: KommodMeasure, decided_on: date, decision: str, *, today: date, user: Any = None
) -> MeasureConfirmation:
    """Record the decision, and put the signed form in the operator's feed. The Council keeps a copy."""
    confirmation = services.confirm_measure(measure, decided_on, decision, today=today, user=user)
    period = Period.of(decided_on)
    seller = owner_of(measure.gtp_id, period)
    is_main = "да" if measure.main else "нет"
    row = participant_names()[seller], seller, measure.gtp_id, measure.code, is_main, decision, decided_on
    captions = ["Отправитель: Совет рынка", "Получатель: КО", f"Дата направления: {today:%d.%m.%Y}"]
    sheet = Sheet(_TITLE, _COLUMNS, [row], captions, [_BASIS], "Форма 5")
    reference = f"{measure.gtp_id}-{confirmation.pk}"
    drafts = (workbook(_FORM, reader, period, 1, [sheet], reference=reference) for reader in (OPERATOR, COUNCIL))
    issuing.issue(f"{_SERIES}{confirmation.pk}", 1, issuing.prepare_all(drafts))
    return confirmation


def with_councils_copy(measures: QuerySet[KommodMeasure]) -> QuerySet[KommodMeasure]:
    """Adds `form_id`, the document's. It is None too for a decision recorded by a release that issued no form."""
    series = Concat(Value(_SERIES), Cast(OuterRef("confirmation__pk"), CharField()))
    copies = Document.objects.filter(publication__series=series, recipient=COUNCIL)
    return measures.annotate(form_id=Subquery(copies.values("pk")))


@deadline_source
def _forms_due(period: Period, calendar: WorkingCalendar) -> Iterator[Deadline]:
    """The portal learns of a decision only from its form, so a deadline appears once it is kept or passed."""
    decided = MeasureConfirmation.objects.filter(decided_on__range=(period.first_day, period.last_day))
    for each in decided.select_related("measure").order_by("id"):
        title = say(
            "The Council's form 5: measure %(code)s of %(gtp)s", code=each.measure.code, gtp=each.measure.gtp_id
        )
        sent_at = timezone.make_aware(datetime.combine(each.reported_on, time()))
        clause = phrase("Regulation 19.3.1, appendix 10.2, clause 6")
        yield Deadline(title, period, each.due, clause, sent_at, for_participants=False)
