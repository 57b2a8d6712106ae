from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from settlement.capacity.checks import check_generation_gtp
from settlement.intake.schema import Column, Findings, Table, register
from settlement.lost_revenue.models import Imbalance, StateRegulation
from settlement.market.tables import GTP, PERIOD, ZONE
from settlement.rules.messages import say


def check_state_regulation(records: Sequence[StateRegulation]) -> Findings:
    for each in records:
        if each.ends_on and (each.ends_on, each.last_hour) < (each.starts_on, each.first_hour):
            yield each, say("The end is before the start.").at("ends_on")


register(
    Table(
        "imbalances",
        _("Day-ahead and balancing imbalances"),
        Imbalance,
        key=("period", "gtp"),
        read_by_runs=(),
        columns=(
            PERIOD,
            GTP,
            Column("day_ahead_rub", "Небаланс РСВ, руб.", aliases=("Стоимостной небаланс РСВ",)),
            Column("balancing_rub", "Небаланс БР, руб.", aliases=("Стоимостной небаланс БР",)),
        ),
        check=check_generation_gtp,
    ),
    Table(
        "state_regulation",
        _("Second-stage state regulation"),
        StateRegulation,
        key=("zone", "starts_on", "first_hour"),
        read_by_runs=(),
        columns=(
            ZONE,
            Column("starts_on", "Первый день"),
            Column("first_hour", "Первый час"),
            Column("ends_on", "Последний день"),
            Column("last_hour", "Последний час"),
            Column("basis", "Основание"),
        ),
        check=check_state_regulation,
    ),
)
