"""Appendices 4, 5 and 6."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from registries.lost_revenue import forms
from registries.lost_revenue.context import Context
from registries.sheets import Column, Sheet, Total, money
from settlement.lost_revenue.items import PLAN
from settlement.rules.lost_revenue import energy
from settlement.rules.lost_revenue.hours import interval
from settlement.rules.period import day_of
from settlement.rules.trace import Rule

HOUR = Column("Торговый час")
TOTAL = "Итого по ГТП генерации за расчетный период"
SYMBOLS = (
    "P — ППП, P* — предполагаемое ППП, РД — объем по регулируемым договорам, λ — цена РСВ, r2 — округление до копеек."
)


def _kwh(title: str) -> Column:
    return Column(title, "кВт·ч", 0)


def _rows(context: Context, hours: Sequence[Any], *fields: str) -> list[Sequence[Any]]:
    """The forms count in kWh."""
    cells = [[getattr(row, name).scaleb(3 if name.endswith("_mwh") else 0) for name in fields] for row in hours]
    labels = [f"{day_of(context.period, row.hour):%d.%m.%Y} {interval(row.hour)}" for row in hours]
    totals = (sum((row[index] for row in cells), Decimal(0)) for index in range(len(fields)))
    return [*([label, *row] for label, row in zip(labels, cells, strict=True)), Total((TOTAL, *totals))]


def _if_settled(context: Context, column: str, rule: Rule) -> list[Rule]:
    hours = context.frozen.snapshot.rows("generation_hours").values()
    return [rule] if any(column in hour.values for hour in hours) else []


def purchase_sheet(context: Context) -> Sheet:
    return context.sheet(
        forms.PURCHASE,
        "Аналитический отчет по расчету дополнительных обязательств участника оптового рынка – Поставщика "
        "электрической энергии и мощности по покупке электроэнергии, возникающих в результате необходимости покупки "
        f"электроэнергии на РСВ для обеспечения выполнения обязательств по РД {context.of_gtp}",
        (
            HOUR,
            _kwh("Объем РД"),
            _kwh("Предполагаемый объем ППП"),
            money("Стоимость покупки в обеспечение РД (без НДС)"),
            money("Предполагаемая стоимость покупки в обеспечение РД (без НДС)"),
            money("Дополнительные обязательства по покупке электроэнергии в обеспечение РД (без НДС)"),
        ),
        _rows(
            context, context.figures.purchases, "regulated_mwh", "assumed_mwh", "actual_rub", "assumed_rub", "total_rub"
        ),
        rules=(
            energy.ASSUMED_OUTPUT,
            *_if_settled(context, "bought_rub", energy.SETTLED_PURCHASE),
            energy.BOUGHT,
            energy.PURCHASE,
        ),
        notes=[*context.warnings_at(forms.PURCHASE.part, PLAN), SYMBOLS],
    )


def balancing_sheet(context: Context) -> Sheet:
    return context.sheet(
        forms.BALANCING,
        "Аналитический отчет по расчету дополнительных обязательств участника оптового рынка, связанных с покупкой "
        f"электрической энергии на БР в обеспечение графика объема производства, заданного СО, {context.of_gtp}",
        (
            HOUR,
            _kwh("Объем составляющей величины отклонения по уменьшению по собственной инициативе"),
            money(
                "Расчетный показатель стоимости составляющей величины отклонения по уменьшению по собственной "
                "инициативе (без НДС)"
            ),
            money("Величина распределенного стоимостного небаланса на БР"),
            money(
                "Величина дополнительных обязательств, связанных с покупкой электрической энергии на БР в обеспечение "
                "графика объема производства, заданного СО (без НДС)"
            ),
        ),
        _rows(context, context.figures.balancing, "own_down_mwh", "cost_rub", "imbalance_rub", "total_rub"),
        rules=(energy.BALANCING_SHARE, energy.BALANCING),
        notes=context.warnings_at(forms.BALANCING.part),
    )


def sale_sheet(context: Context) -> Sheet:
    return context.sheet(
        forms.SALE,
        "Аналитический отчет по расчету упущенной выручки от продажи электроэнергии на ОРЭМ, вызванной вынужденным "
        "простоем генерирующего оборудования (снижением объема производства) при планировании на сутки вперед, "
        f"{context.of_gtp}",
        (
            HOUR,
            _kwh("Объем РД"),
            _kwh("Объем ППП"),
            _kwh("Предполагаемый объем ППП"),
            money("Стоимость продажи на РСВ (без НДС)"),
            money("Предполагаемая стоимость продажи на РСВ (без НДС)"),
            money("Величина стоимостного небаланса на РСВ, вызванная изменением ППП"),
            money(
                "Упущенная выручка от продажи электроэнергии на ОРЭМ, вызванная вынужденным простоем генерирующего "
                "оборудования (без НДС)"
            ),
        ),
        _rows(context, context.figures.sales, *energy.Sale._fields[1:]),
        rules=(
            energy.ASSUMED_OUTPUT,
            *_if_settled(context, "sold_rub", energy.SETTLED_SALE),
            energy.SOLD,
            energy.DAY_AHEAD_SHARE,
            energy.LOST_SALE,
        ),
        notes=[*context.warnings_at(forms.SALE.part, PLAN), SYMBOLS],
    )
