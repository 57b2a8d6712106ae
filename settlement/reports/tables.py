from django.utils.translation import gettext_lazy as _

from settlement.intake.schema import Column, Table, register
from settlement.market.tables import GTP, PARTICIPANT, PERIOD, ZONE
from settlement.reports import checks, models

ACTUAL = Column("actual_kwh", "Фактический объем, кВт·ч")

register(
    Table(
        "unregulated_peaks",
        _("Unregulated peaks"),
        models.UnregulatedPeak,
        key=("period", "gtp"),
        columns=(PERIOD, GTP, Column("unregulated_mw", "Нерегулируемая часть пика, МВт")),
        check=checks.check_unregulated_peaks,
    ),
    Table(
        "zone_costs",
        _("Costs of price zones"),
        models.ZoneCost,
        key=("period", "zone", "component"),
        columns=(
            PERIOD,
            ZONE,
            Column("component", "Составляющая", spellings={"ДПМ ВИЭ": "renewables", "КОМ НГО": "new_capacity_auction"}),
            Column("planned_rub", "Плановая стоимость, руб."),
            Column("actual_rub", "Фактическая стоимость, руб."),
        ),
        check=checks.check_zone_costs,
    ),
    Table(
        "auction_imbalances",
        _("Imbalances of the auction"),
        models.AuctionImbalance,
        key=("period", "gtp"),
        columns=(PERIOD, GTP, Column("excess_rub", "Часть превышения обязательств по КОМ, руб.")),
        check=checks.check_supplier_gtp,
    ),
    Table(
        "monthly_volumes",
        _("Monthly production and consumption"),
        models.MonthlyVolume,
        key=("period", "gtp"),
        columns=(
            PERIOD,
            GTP,
            Column("full_planned_kwh", "Полный плановый объем, кВт·ч"),
            Column("block_station_kwh", "Покрыто выработкой блок-станций, кВт·ч"),
            Column("planned_kwh", "Плановый объем потребления, кВт·ч"),
            Column("losses_kwh", "Плановые нагрузочные потери, кВт·ч"),
            Column("deviation_kwh", "Объем отклонений, кВт·ч"),
            ACTUAL,
        ),
        check=checks.check_monthly_volumes,
    ),
    Table(
        "monthly_results",
        _("Monthly results of other contracts"),
        models.MonthlyResult,
        key=("period", "participant", "section", "contract", "place"),
        columns=(
            PERIOD,
            PARTICIPANT,
            Column("section", "Раздел отчета"),
            Column("contract", "Номер договора"),
            Column("signed_on", "Дата подписания"),
            Column("place", "ГТП или станция"),
            Column("energy_kwh", "Объем электроэнергии, кВт·ч"),
            ACTUAL,
            Column("capacity_mw", "Объем мощности, МВт"),
            Column("price", "Цена"),
            Column("cost_rub", "Стоимость без НДС, руб."),
        ),
        check=checks.check_monthly_results,
    ),
)
