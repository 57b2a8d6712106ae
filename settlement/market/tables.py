from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from settlement.intake.schema import Column, HourlyColumn, HourlyTable, Table, register
from settlement.market import bank_details, checks, dating
from settlement.market.layouts.production_calendar import check_calendar, list_changed_days
from settlement.market.models import (
    CalendarDay,
    Cpi,
    Gtp,
    KeyRate,
    Listing,
    MeteringPoint,
    ParameterValue,
    Participant,
    Rating,
    Station,
    Transfer,
)

PERIOD = Column("period", "Расчетный период", aliases=("Период", "Месяц"))
DATE = Column("date", "Дата")
GTP = Column("gtp", "Код ГТП", aliases=("ГТП",))
STATION = Column("station", "Код станции", aliases=("Станция",))
PARTICIPANT = Column("participant", "Код участника", aliases=("Участник",))
ZONE = Column("zone", "Зона", aliases=("Ценовая зона",))
REGION = Column("region", "Код региона", aliases=("Регион", "Субъект РФ"))
SINCE = Column("since", "Действует с", aliases=("Дата начала",), is_month=True)
HOURLY_PRICE = HourlyColumn("price", "Цена, руб./МВт·ч", places=11, aliases=("Цена",))


def gtp_codes() -> Iterable[str]:
    return Gtp.objects.values_list("code", flat=True)


register(
    Table(
        "participants",
        _("Participants"),
        Participant,
        key=("code",),
        read_by_runs=("grid_company",),  # names are frozen too, but are no part of a run's identity
        columns=(
            Column("code", "Код участника"),
            Column("name", "Наименование участника", aliases=("Наименование",)),
            Column("grid_company", "ФСК"),
            Column("inn", "ИНН"),
            Column("kpp", "КПП"),
            Column("ogrn", "ОГРН"),
            Column("okpo", "ОКПО"),
            Column("address", "Юридический адрес"),
            Column("phone", "Телефон"),
            Column("email", "Электронная почта"),
            Column("bank", "Банк"),
            Column("bik", "БИК"),
            Column("account", "Расчетный счет"),
            Column("correspondent_account", "Корреспондентский счет"),
            Column("bank_city", "Город банка"),
            Column("edo_id", "Идентификатор ЭДО"),
            Column("signer_name", "ФИО подписанта", aliases=("Подписант",)),
            Column("signer_position", "Должность подписанта"),
        ),
        check=checks.check_participants,
        on_change=bank_details.tell_of_new_bank_details,
        on_undo=bank_details.tell_of_new_bank_details,
    ),
    Table(
        "stations",
        _("Stations"),
        Station,
        key=("code",),
        columns=(
            Column("code", "Код станции"),
            PARTICIPANT,
            Column("name", "Наименование станции", aliases=("Наименование",)),
            Column(
                "type",
                "Тип станции",
                spellings={"ТЭС": "thermal", "ТЭЦ": "thermal", "ГЭС": "hydro", "АЭС": "nuclear", "ВИЭ": "renewable"},
            ),
            ZONE,
        ),
        on_change=dating.date_station_changes,
    ),
    Table(
        "gtps",
        _("ГТП"),
        Gtp,
        key=("code",),
        columns=(
            Column("code", "Код ГТП"),
            PARTICIPANT,
            Column(
                "kind",
                "Вид ГТП",
                spellings={
                    "генерация": "generation",
                    "потребление": "consumption",
                    "экспорт": "export",
                    "импорт": "import",
                },
            ),
            ZONE,
            REGION,
            STATION,
            Column("installed_mw", "Установленная мощность, МВт"),
            Column("free_flow_zone", "Зона свободного перетока", aliases=("ЗСП",)),
            Column("guaranteeing_supplier", "Гарантирующий поставщик"),
            Column("trades_from", "Начало торговли"),
            Column("trades_until", "Окончание торговли"),
        ),
        check=checks.check_gtps,
        on_change=dating.date_gtp_changes,
    ),
    Table(
        "transfers",
        _("Transfers of ГТП"),
        Transfer,
        key=("gtp", "since"),
        columns=(GTP, SINCE, Column("participant", "Код участника", aliases=("Участник", "Новый владелец"))),
        check=checks.check_transfers,
        on_change=dating.warn_of_dated_rows,
    ),
    Table(
        "ratings",
        _("Installed capacity by date"),
        Rating,
        key=("gtp", "since", "mechanism"),
        columns=(GTP, SINCE, Column("installed_mw", "Установленная мощность, МВт"), Column("mechanism", "Механизм")),
        check=checks.check_ratings,
        on_change=dating.warn_of_dated_rows,
    ),
    Table(
        "metering_points",
        _("Measuring points"),
        MeteringPoint,
        key=("point", "gtp"),
        read_by_runs=(),
        columns=(
            Column("point", "Код точки измерения", aliases=("Точка измерения", "Код ТИ", "ТИ", "Точка учета")),
            GTP,
            Column("sign", "Знак"),
        ),
        check=checks.check_metering_points,
    ),
    Table(
        "cpi",
        _("Consumer price indices"),
        Cpi,
        key=("period",),
        columns=(
            PERIOD,
            Column("to_previous_month", "К предыдущему месяцу, %"),
            Column("to_previous_december", "К декабрю предыдущего года, %"),
        ),
        check=checks.check_cpi,
    ),
    Table(
        "key_rate",
        _("Key rate"),
        KeyRate,
        key=("date",),
        read_by_runs=(),
        columns=(DATE, Column("percent", "Ключевая ставка, %", aliases=("rate", "key_rate", "Ставка"))),
    ),
    Table(
        "calendar",
        _("Production calendar"),
        CalendarDay,
        key=("date",),
        columns=(DATE, Column("working", "Рабочий день")),
        check=check_calendar,
        on_change=list_changed_days,
    ),
    Table(
        "listings",
        _("Lists 45, 46, 46а and 113г"),
        Listing,
        key=("list", "period", "participant"),
        columns=(
            Column(
                "list",
                "Перечень",
                spellings={"46а": "no_advances", "113г": "bankrupt", "46": "debtor", "45": "consumption_only"},
            ),
            PERIOD,
            PARTICIPANT,
        ),
    ),
    Table(
        "parameters",
        _("Parameter values"),
        ParameterValue,
        key=("key", "valid_from"),
        columns=(
            Column("key", "Параметр"),
            Column("valid_from", "Действует с"),
            Column("value", "Значение"),
            Column("reason", "Основание"),
        ),
        check=checks.check_parameter_values,
    ),
    HourlyTable("day_ahead_prices", _("Day-ahead prices"), GTP, gtp_codes, (HOURLY_PRICE,)),
    HourlyTable("regional_prices", _("Regional loss-purchase prices"), REGION, None, (HOURLY_PRICE,)),
    HourlyTable(
        "generation_hours",
        _("Hourly generation"),
        GTP,
        gtp_codes,
        (
            HourlyColumn("regulated_mwh", "Объем по регулируемым договорам, МВт·ч", places=3, required=False),
            HourlyColumn("planned_mwh", "Плановое почасовое производство, МВт·ч", places=3, required=False),
            HourlyColumn("own_down_mwh", "Снижение по собственной инициативе, МВт·ч", places=3, required=False),
            HourlyColumn("own_up_mwh", "Увеличение по собственной инициативе, МВт·ч", places=3, required=False),
            HourlyColumn(
                "own_down_cost_rub", "Стоимость снижения по собственной инициативе, руб.", places=2, required=False
            ),
            HourlyColumn("metered_mwh", "Фактическая выработка, МВт·ч", places=3, required=False),
            HourlyColumn("sold_rub", "Стоимость продажи на РСВ, руб.", places=2, required=False),
            HourlyColumn("bought_rub", "Стоимость покупки в обеспечение РД, руб.", places=2, required=False),
        ),
    ),
    HourlyTable(
        "bids",
        _("Day-ahead bids"),
        GTP,
        gtp_codes,
        (HOURLY_PRICE, HourlyColumn("up_to_mwh", "Объем ступени нарастающим итогом, МВт·ч", places=3)),
        stepped_by="up_to_mwh",
    ),
)
