from django.utils.translation import gettext_lazy as _

from settlement.bilateral import checks, models, selectors
from settlement.bilateral.registering import keep_versions_after_load
from settlement.intake.schema import Column, HourlyColumn, HourlyTable, Table, register
from settlement.market.tables import GTP, PERIOD, STATION, ZONE, gtp_codes

CONTRACT = Column("contract", "Номер договора", aliases=("Договор",))
PACKAGE = Column("package", "Номер пакета", aliases=("Пакет",))
LIMIT = Column("limit_mwh", "Предельный объем, МВт·ч")
PRICE = Column("price", "Цена, руб./МВт·ч", aliases=("Цена",))

register(
    Table(
        "bilateral_contracts",
        _("Bilateral contracts"),
        models.Contract,
        key=("number",),
        columns=(
            Column("number", "Номер договора"),
            Column("signed_on", "Дата договора"),
            Column("seller", "Код продавца", aliases=("Продавец",)),
            Column("buyer_gtp", "Код ГТП покупателя", aliases=("ГТП покупателя",)),
            Column("starts", "Первый месяц поставки"),
            Column("ends", "Последний месяц поставки"),
            Column("priority", "Приоритет корректировки", aliases=("Приоритет",)),
            Column("price_variant", "Вариант определения цены", aliases=("Вариант цены",)),
            PACKAGE,
            Column("other_export_gtps", "Другие ГТП экспорта"),
        ),
        check=checks.check_loaded_contracts,
        after_store=keep_versions_after_load,
    ),
    Table(
        "bilateral_terms",
        _("Bilateral contracts: limits and prices"),
        models.Term,
        key=("contract", "station", "period"),
        columns=(CONTRACT, STATION, PERIOD, LIMIT, PRICE),
        check=checks.check_loaded_contracts,
        after_store=keep_versions_after_load,
    ),
    Table(
        "bilateral_packages",
        _("Bilateral contracts: packages' shares"),
        models.PackageShare,
        key=("package", "period"),
        columns=(
            PACKAGE,
            PERIOD,
            Column("hydro_percent", "Объемы ГЭС, %", aliases=("Доля объемов ГЭС, %", "Доля ГЭС, %")),
            Column("thermal_percent", "Объемы ТЭС, %", aliases=("Доля объемов ТЭС, %", "Доля ТЭС, %")),
        ),
        check=checks.check_loaded_contracts,
        after_store=keep_versions_after_load,
    ),
    Table(
        "price_notices",
        _("Bilateral contracts: price notices"),
        models.PriceNotice,
        key=("contract", "station", "period"),
        columns=(CONTRACT, STATION, PERIOD, PRICE, Column("notified_on", "Дата уведомления")),
        check=checks.check_notices,
    ),
    Table(
        "tariffs",
        _("Stations' tariffs"),
        models.Tariff,
        key=("station", "period"),
        columns=(STATION, PERIOD, Column("price", "Тариф, руб./МВт·ч", aliases=("Тариф",))),
        check=checks.check_tariffs,
    ),
    Table(
        "price_ceilings",
        _("Price ceilings of non-price zones"),
        models.PriceCeiling,
        key=("zone", "period"),
        columns=(ZONE, PERIOD, Column("price", "Предельный уровень цен, руб./МВт·ч")),
    ),
    Table(
        "forecast_balance",
        _("Forecast balance"),
        models.ForecastBalance,
        key=("period", "code"),
        columns=(PERIOD, Column("code", "Код станции или ГТП"), Column("mwh", "Объем в прогнозном балансе, МВт·ч")),
        check=checks.check_balance,
    ),
    HourlyTable(
        "station_hours",
        _("Stations' hourly output"),
        STATION,
        selectors.sources,
        (
            HourlyColumn("dispatch_mwh", "Плановый диспетчерский график, МВт·ч", places=3, aliases=("ПДГ",)),
            HourlyColumn("planned_own_use_mwh", "Плановое собственное потребление, МВт·ч", places=3),
            HourlyColumn("actual_mwh", "Фактическое производство, МВт·ч", places=3),
            HourlyColumn("actual_own_use_mwh", "Фактическое собственное потребление, МВт·ч", places=3),
        ),
    ),
    HourlyTable(
        "consumption_hours",
        _("Hourly consumption"),
        GTP,
        gtp_codes,
        (HourlyColumn("actual_mwh", "Фактическое потребление, МВт·ч", places=3),),
    ),
)
