from django.utils.translation import gettext_lazy as _

from settlement.intake.schema import Column, Table, register
from settlement.market.tables import PARTICIPANT, PERIOD
from settlement.matrices import checks
from settlement.matrices.files import SECTOR_WORDS, SIDE_WORDS
from settlement.matrices.models import Position, Reorganisation

register(
    Table(
        "positions",
        _("Energy positions"),
        Position,
        key=("period", "stage", "territory", "sector", "side", "participant"),
        columns=(
            PERIOD,
            Column("stage", "Этап", spellings={"аванс 1": "advance_1", "аванс 2": "advance_2", "факт": "final"}),
            Column("territory", "Территория", spellings={"ценовые зоны": "main", "Дальний Восток": "far_east"}),
            Column("sector", "Сектор", spellings=SECTOR_WORDS),
            Column("side", "Сторона", spellings=SIDE_WORDS),
            PARTICIPANT,
            Column("volume_kwh", "Объем, кВт·ч"),
            Column("cost_rub", "Стоимость, руб."),
            Column("capacity_cost_rub", "Стоимость мощности, руб."),
        ),
        check=checks.check_positions,
    ),
    Table(
        "reorganisations",
        _("Reorganisations"),
        Reorganisation,
        key=("participant",),
        columns=(
            PARTICIPANT,
            Column("successor", "Код правопреемника", aliases=("Правопреемник",)),
            Column("completed_on", "Дата завершения реорганизации"),
        ),
        check=checks.check_reorganisations,
    ),
)
