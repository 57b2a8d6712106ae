from django.utils.translation import gettext_lazy as _

from settlement.capacity import checks, models
from settlement.intake.schema import Column, Table, register
from settlement.market.tables import GTP, PERIOD, ZONE

MECHANISM = Column(
    "mechanism",
    "Механизм",
    spellings={
        "КОММод": "kommod",
        "модернизация": "kommod",
        "ДПМ": "dpm",
        "КОМ": "kom",
        "вынужденный режим": "forced",
        "АЭС/ГЭС": "nuclear_hydro",
    },
)
BUYER = Column("buyer", "Код покупателя", aliases=("Покупатель",))
BASIS = Column("basis", "Основание")
SUPPLY_MONTH = ("period", "gtp", "mechanism")

register(
    Table(
        "supplies",
        _("Supplies"),
        models.Supply,
        key=("gtp", "mechanism"),
        columns=(
            GTP,
            MECHANISM,
            Column("starts", "Начало поставки"),
            Column("ends", "Окончание поставки"),
            Column("installed_mw", "Установленная мощность, МВт"),
            Column("attested_from", "Аттестована с"),
            Column("trading_from", "Право торговли с"),
            Column("modernised", "Модернизируемый объект"),
            Column("charged_region", "Оплачивается в регионе"),
            Column("charged_free_flow_zone", "Оплачивается в ЗСП"),
        ),
        check=checks.check_supplies,
    ),
    Table(
        "contracts",
        _("Capacity contracts"),
        models.Contract,
        key=("number",),
        columns=(Column("number", "Номер договора"), Column("signed_on", "Дата подписания"), MECHANISM, GTP, BUYER),
        check=checks.check_contracts,
    ),
    Table(
        "kommod_projects",
        _("Modernisation projects"),
        models.KommodProject,
        key=("gtp",),
        columns=(
            GTP,
            Column("selection_year", "Год отбора"),
            Column("fuel", "Вид топлива", aliases=("Топливо",), spellings={"газ": "gas", "уголь": "coal"}),
            Column("long_build", "Длительная реализация"),
            Column("capex_rub", "Капитальные затраты, руб."),
            Column("opex_rub_per_mw", "Удельные затраты на эксплуатацию, руб./МВт"),
            Column("day_ahead_factor", "Коэффициент прибыли РСВ"),
            Column("utilisation", "КИУМ"),
        ),
        check=checks.check_generation_gtp,
    ),
    Table(
        "kommod_measures",
        _("Modernisation measures"),
        models.KommodMeasure,
        key=("gtp", "code"),
        columns=(
            GTP,
            Column("code", "Код мероприятия"),
            Column("main", "Основное"),
            Column("category", "Категория"),
            Column("typical_cost_rub", "Типовые капитальные затраты, руб."),
            Column("confirmed_on", "Дата подтверждения"),
        ),
        check=checks.check_measures,
    ),
    Table(
        "peaks",
        _("Peaks"),
        models.Peak,
        key=("period", "gtp"),
        columns=(PERIOD, GTP, Column("planned_mw", "Плановый пик, МВт"), Column("actual_mw", "Фактический пик, МВт")),
        check=checks.check_buyer_gtp,
    ),
    Table(
        "capacity_volumes",
        _("Capacity volumes"),
        models.CapacityVolume,
        key=SUPPLY_MONTH,
        columns=(
            PERIOD,
            GTP,
            MECHANISM,
            Column("obligation_mw", "Обязательство по поставке, МВт"),
            Column("limit_mw", "Предельный объем поставки, МВт"),
            Column("delivered_mw", "Фактически поставлено, МВт"),
            Column("unreadiness_mw", "Показатель неготовности, МВт"),
            Column("corrected_limit_mw", "Скорректированный предельный объем, МВт"),
            Column("corrected_on", "Дата корректировки"),
        ),
        check=checks.check_volumes,
    ),
    Table(
        "capacity_prices",
        _("Loaded capacity prices"),
        models.CapacityPrice,
        key=SUPPLY_MONTH,
        columns=(PERIOD, GTP, MECHANISM, Column("price", "Цена мощности, руб./МВт", aliases=("Цена",))),
        check=checks.check_has_supply,
    ),
    Table(
        "capacity_commitments",
        _("Regulated and free contract volumes"),
        models.CapacityCommitment,
        key=("period", "gtp", "contract"),
        columns=(
            PERIOD,
            GTP,
            Column("contract", "Номер договора"),
            Column("kind", "Вид договора", spellings={"РД": "regulated", "СДМ": "free"}),
            BUYER,
            Column("mw", "Объем мощности, МВт"),
        ),
        check=checks.check_generation_gtp,
    ),
    Table(
        "exit_sums",
        _("Withdrawal and shortening sums"),
        models.ExitSum,
        key=(*SUPPLY_MONTH, "kind"),
        columns=(
            PERIOD,
            GTP,
            MECHANISM,
            Column("kind", "Вид суммы", spellings={"отказ": "withdrawal", "уменьшение периода": "shortening"}),
            Column("total_rub", "Сумма, руб."),
            BASIS,
        ),
        check=checks.check_exit_sums,
    ),
    Table(
        "seasonal_factors",
        _("Seasonal factors"),
        models.SeasonalFactor,
        key=("zone", "period"),
        columns=(ZONE, PERIOD, Column("factor", "Сезонный коэффициент")),
    ),
    Table(
        "bond_yields",
        _("Bond yields"),
        models.BondYield,
        key=("year",),
        columns=(Column("year", "Год"), Column("percent", "Доходность, %")),
    ),
    Table(
        "mean_prices",
        _("Entered mean prices"),
        models.MeanPrice,
        key=("period", "gtp"),
        columns=(PERIOD, GTP, Column("price", "Средняя цена, руб./МВт·ч"), BASIS),
        check=checks.check_generation_gtp,
    ),
)
