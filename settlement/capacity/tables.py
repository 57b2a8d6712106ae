from django.utils.translation import gettext_lazy as _

from settlement.capacity import checks, models
from settlement.intake.schema import Column, Table, register
from settlement.market.dating import date_supply_changes
from settlement.market.tables import GTP, PERIOD, ZONE
from settlement.rules.capacity.mechanisms import MECHANISMS

MECHANISM = Column(
    "mechanism",
    "Механизм",
    spellings={spelling: key for key, mechanism in MECHANISMS.items() for spelling in mechanism.spellings},
)
BUYER = Column("buyer", "Код покупателя", aliases=("Покупатель",))
BASIS = Column("basis", "Основание")
FUEL = Column("fuel", "Вид топлива", aliases=("Топливо",), spellings={"газ": "gas", "уголь": "coal"})
INNOVATIVE = Column("innovative", "Инновационная турбина")
MEASURE = Column("code", "Код мероприятия")
_PLANNED_PEAK = Column("planned_mw", "Плановый пик, МВт")
_ACTUAL_PEAK = Column("actual_mw", "Фактический пик, МВт")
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
        on_change=date_supply_changes,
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
            FUEL,
            Column("long_build", "Длительная реализация"),
            Column("capex_rub", "Капитальные затраты, руб."),
            Column("opex_rub_per_mw", "Удельные затраты на эксплуатацию, руб./МВт"),
            Column("day_ahead_factor", "Коэффициент прибыли РСВ"),
            Column("utilisation", "КИУМ"),
            INNOVATIVE,
            Column("listed_start", "Начало поставки по перечню"),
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
            MEASURE,
            Column("main", "Основное"),
            Column("category", "Категория"),
            Column("typical_cost_rub", "Типовые капитальные затраты, руб."),
            Column("confirmed_on", "Дата подтверждения", keeps=True),
        ),
        check=checks.check_measures,
    ),
    Table(
        "kommod_cost_parts",
        _("Parts of typical costs"),
        models.KommodCostParts,
        key=("gtp", "code"),
        columns=(
            GTP,
            MEASURE,
            Column("item", "Подпункт приложения 4"),
            Column("rub_per_unit", "Затраты на единицу характеристики, руб."),
            Column("size", "Техническая характеристика"),
            Column("fixed_rub", "Постоянная часть затрат, руб."),
            Column("equipment_share", "Доля затрат на оборудование"),
            Column("works_share", "Доля затрат на строительно-монтажные работы"),
            Column("other_share", "Доля прочих затрат"),
            Column("temperature", "Температурный коэффициент"),
            Column("seismic", "Коэффициент сейсмического влияния"),
            Column("transport", "Коэффициент транспортировки"),
            Column("equipment_index", "Индекс затрат на оборудование"),
            Column("works_index", "Индекс затрат на строительно-монтажные работы"),
            Column("other_index", "Индекс прочих затрат"),
        ),
        check=checks.check_cost_parts,
    ),
    Table(
        "kommod_cost_caps",
        _("Caps on modernisation costs"),
        models.KommodCostCap,
        key=("year", "fuel", "innovative", "above_mw"),
        columns=(
            Column("year", "Год начала поставки"),
            FUEL,
            INNOVATIVE,
            Column("above_mw", "Мощность свыше, МВт"),
            Column("cap_rub_per_mw", "Предельные удельные затраты, руб./МВт"),
        ),
    ),
    Table(
        "peaks",
        _("Peaks"),
        models.Peak,
        key=("period", "gtp"),
        columns=(PERIOD, GTP, _PLANNED_PEAK, _ACTUAL_PEAK),
        check=checks.check_buyer_gtp,
    ),
    Table(
        "free_flow_peaks",
        _("Peaks in free-flow zones"),
        models.FreeFlowPeak,
        key=("period", "gtp", "free_flow_zone"),
        columns=(PERIOD, GTP, Column("free_flow_zone", "ЗСП"), _PLANNED_PEAK, _ACTUAL_PEAK),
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
            Column("installed_mw", "Установленная мощность, МВт"),
            Column("corrected_by_board", "По решению Наблюдательного совета"),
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
        "price_parameters",
        _("Parameters of loaded prices"),
        models.PriceParameter,
        key=(*SUPPLY_MONTH, "name"),
        columns=(
            PERIOD,
            GTP,
            MECHANISM,
            Column("name", "Ценовой параметр"),
            Column("value", "Значение"),
            Column("unit", "Единица измерения"),
        ),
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
