from django.utils.translation import gettext_lazy as _

from settlement.intake.schema import Column, Table, register
from settlement.market.tables import PARTICIPANT, PERIOD
from settlement.matrices import checks
from settlement.matrices.files import SECTOR_WORDS, SIDE_WORDS
from settlement.matrices.markets import SINGLE_BUYER, ZONE_CAPACITY
from settlement.matrices.models import Position, Reorganisation, SingleBuyerSupply, ZoneContract
from settlement.rules.territories import NON_PRICE_ZONE_NAMES

_STAGE = Column("stage", "Этап", spellings={"аванс 1": "advance_1", "аванс 2": "advance_2", "факт": "final"})
_BETWEEN_PARTIES = (
    Column("territory", "Неценовая зона", spellings={name: zone for zone, name in NON_PRICE_ZONE_NAMES.items()}),
    Column("seller", "Код продавца", aliases=("Продавец",)),
    Column("buyer", "Код покупателя", aliases=("Покупатель",)),
)

register(
    Table(
        "positions",
        _("Energy positions"),
        Position,
        key=("period", "stage", "territory", "sector", "side", "participant"),
        columns=(
            PERIOD,
            _STAGE,
            Column("territory", "Территория", spellings={"ценовые зоны": "main", "Дальний Восток": "far_east"}),
            Column("sector", "Сектор", spellings=SECTOR_WORDS),
            Column("side", "Сторона", spellings=SIDE_WORDS),
            PARTICIPANT,
            Column("volume_kwh", "Объем, кВт·ч"),
            Column("cost_rub", "Стоимость, руб."),
            Column("capacity_cost_rub", "Стоимость мощности, руб."),
            Column("capacity_mw", "Объем мощности, МВт"),
        ),
        check=checks.check_positions,
    ),
    Table(
        "single_buyer_supplies",
        _("Supplies to the single buyer"),
        SingleBuyerSupply,
        key=("period", "stage", "territory", "seller", "buyer"),
        columns=(
            PERIOD,
            _STAGE,
            *_BETWEEN_PARTIES,
            Column("volume_kwh", "Объем, кВт·ч"),
            Column("cost_rub", "Стоимость, руб."),
        ),
        check=checks.check_single_buyer_supplies,
    ),
    Table(
        "zone_contracts",
        _("Contracts in non-price zones: numbers"),
        ZoneContract,
        key=("market", "territory", "seller", "buyer", "starts"),
        columns=(
            Column("market", "Вид договора", spellings={"ЕЗ": SINGLE_BUYER, "мощность": ZONE_CAPACITY}),
            *_BETWEEN_PARTIES,
            Column("starts", "Первый месяц поставки"),
            Column("number", "Номер договора"),
            Column("signed_on", "Дата договора"),
        ),
        check=checks.check_zone_contracts,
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
