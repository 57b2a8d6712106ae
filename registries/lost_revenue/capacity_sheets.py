"""Appendices 7.1 to 7.4, 8.1 to 8.4 and 9. A mechanism that the method does not know takes the layout of ДПМ."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from registries.lost_revenue import forms
from registries.lost_revenue.context import Context
from registries.sheets import Column, Sheet, Total, in_russian, money
from settlement.lost_revenue.items import UNREADINESS
from settlement.market.freezing import frozen_names
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.volumes import SOLD_AFTER_COMMITMENTS
from settlement.rules.lost_revenue import capacity
from settlement.rules.lost_revenue.capacity import SupplyLoss
from settlement.rules.lost_revenue.claim import Part

Cells = list[tuple[Column, Any]]

FORCED = (
    "договорам купли-продажи мощности, производимой с использованием генерирующих объектов, поставляющих мощность "
    "в вынужденном режиме"
)
KOM = "договорам купли-продажи мощности по результатам конкурентного отбора"
# How a form's title, and then its columns, name the contracts.
CONTRACTS = {
    "dpm": ("договорам о предоставлении мощности", "ДПМ"),
    "nuclear_hydro": ("договорам АЭС ГЭС", "договору АЭС ГЭС"),
    "forced": (FORCED, FORCED),
    "kom": (f"{KOM} мощности", KOM),
}
THIRD_PARTIES = (
    "из-за снижения объемов поставки мощности вследствие каких-либо обстоятельств, не зависящих от самого участника "
    "и причиненных действием (бездействием) юридических лиц, не являющихся субъектами ОРЭМ"
)
NON_SUPPLY = "с неисполнением обязательств по поставке мощности"
PARTICIPANT = Column("Наименование участника оптового рынка")


def _mw(title: str) -> Column:
    return Column(title, "МВт", 3)


def _contracts(mechanism: str) -> tuple[str, str]:
    declared = MECHANISMS[mechanism].contracts_in_russian
    return CONTRACTS.get(mechanism, (declared, declared))


def _supply_cells(context: Context, loss: SupplyLoss) -> Cells:
    """The first eight columns of 7.1, 7.2, 8.1 and 8.2."""
    contracts = _contracts(loss.mechanism)[1]
    of_capacity = "" if loss.mechanism == "nuclear_hydro" else " мощности"
    return [
        (Column("№ п/п", holds=0), 1),
        (Column("Наименование Участника ОРЭ – продавца"), context.name),
        (Column("Идентификационный код Участника ОРЭ – продавца"), context.request.participant_id),
        (Column("Код ГТП генерации"), context.gtp),
        (_mw(f"Объем мощности, фактически поставленный по {contracts}"), loss.sold_mw),
        (_mw(f"Предполагаемый объем фактической поставки{of_capacity} по {contracts}"), loss.assumed_sold_mw),
        (money("Стоимость фактически поставленной мощности (без НДС)"), loss.revenue_rub),
        (money("Предполагаемая стоимость фактически поставленной мощности (без НДС)"), loss.assumed_revenue_rub),
    ]


def _revenue_cells(context: Context, loss: SupplyLoss) -> Cells:
    contracts = _contracts(loss.mechanism)[1]
    if loss.mechanism not in ("forced", "kom"):
        lost = money(f"Величина упущенной выручки участника, связанной {NON_SUPPLY} по {contracts}")
        return [*_supply_cells(context, loss), (lost, loss.lost_revenue_rub)]
    whose = " участника" if loss.mechanism == "forced" else ""
    return [
        (PARTICIPANT, context.name),
        (_mw(f"Фактический объем мощности, проданный по {contracts}"), loss.sold_mw),
        (_mw(f"Предполагаемый фактический объем мощности, проданный по {contracts}"), loss.assumed_sold_mw),
        (money(f"Итоговая стоимость требований по {contracts} (без НДС)"), loss.revenue_rub),
        (money(f"Предполагаемая итоговая стоимость требований по {contracts} (без НДС)"), loss.assumed_revenue_rub),
        (money(f"Итоговая величина упущенной выручки{whose}, возникшей {THIRD_PARTIES}"), loss.lost_revenue_rub),
    ]


def _obligation_cells(context: Context, loss: SupplyLoss) -> Cells:
    contracts = _contracts(loss.mechanism)[1]
    fines: Cells = [
        (money("Штраф за неисполнение обязательств по поставке мощности"), loss.fines_rub),
        (money("Предполагаемый штраф за неисполнение обязательств по поставке мощности"), loss.assumed_fines_rub),
    ]
    if loss.mechanism not in ("forced", "kom"):  # these forms have no columns for the fines that make up their total
        extra = money(f"Величина дополнительных обязательств участника, связанных {NON_SUPPLY} по {contracts}")
        return [*_supply_cells(context, loss), (extra, loss.extra_obligations_rub), *fines]
    contracts = contracts.replace("по результатам", "по итогам")
    bought: Cells = [
        (_mw(f"Фактический объем мощности, купленный по {contracts}"), loss.bought_mw),
        (_mw(f"Предполагаемый фактический объем мощности, купленный по {contracts}"), loss.assumed_bought_mw),
    ]
    total = money(f"Итоговая величина дополнительных обязательств, возникших {THIRD_PARTIES}")
    if loss.mechanism == "forced":
        bought.insert(0, (Column("Код ГТП"), context.gtp))
    else:
        cover = "обязательств, связанных с покупкой мощности для выполнения обязательств по регулируемым договорам"
        bought += [
            (money(f"Стоимость {cover} (без НДС)"), loss.purchase_rub),
            (money(f"Предполагаемая стоимость {cover} (без НДС)"), loss.assumed_purchase_rub),
        ]
    return [(PARTICIPANT, context.name), *bought, *fines, (total, loss.extra_obligations_rub)]


def _notes(context: Context) -> list[str]:
    run = context.frozen.capacity_run
    notes = context.warnings_at("delivered_mw")
    if run:
        notes.append(
            f"Цены и доли покупателей — из итогового расчета за {in_russian(context.period)}, версия {run.version}. "
            "Собственное потребление участника учтено в выручке и покупке, но не в штрафах."
        )
    if len(context.figures.supplies) > 1:
        notes.append("Данные Приложения 2 распределены между договорами ГТП по допущению.")
    return notes


def supply_sheet(context: Context, report: forms.Report) -> Sheet:
    loss = next(each for each in context.figures.supplies if each.mechanism == report.mechanism)
    rules: Iterable[Any]
    notes = _notes(context)
    if report.part == Part.CAPACITY_REVENUE:
        subject = "упущенной выручки, связанной"
        cells = _revenue_cells(context, loss)
        rules = capacity.REVENUE, capacity.LOST_REVENUE
    else:
        subject = "дополнительных обязательств, связанных"
        cells = _obligation_cells(context, loss)
        cover = (
            [capacity.COVER_BY_LINES if context.frozen.bills_lack else capacity.COVER]
            if MECHANISMS[loss.mechanism].covers_commitments
            else []
        )
        assumed = context.frozen.assumed_capacity
        is_stated = assumed is not None and assumed.unreadiness_mw is not None
        unreadiness = capacity.STATED_UNREADINESS if is_stated else capacity.LESS_UNREADINESS
        rules = capacity.BILLED_FINE, *cover, unreadiness, capacity.EXTRA_OBLIGATIONS
        notes += context.warnings_at(UNREADINESS.name)
    title = f"Аналитический отчет по расчету {subject} {NON_SUPPLY} по {_contracts(loss.mechanism)[0]} {context.of_gtp}"
    columns, row = zip(*cells, strict=True)
    return context.sheet(report, title, columns, [row], rules=rules, notes=notes)


def free_contracts_sheet(context: Context) -> Sheet:
    losses = context.figures.free_contracts
    names = frozen_names(context.calculation.inputs)
    month = in_russian(context.period)
    return context.sheet(
        forms.FREE_CONTRACTS,
        "Расчет снижения объемов поставки мощности по свободным договорам участника",
        (
            Column("Наименование участника оптового рынка – Поставщика"),
            Column("Код ГТП"),
            Column("Наименование участника оптового рынка – Потребителя"),
            Column("Месяц"),
            _mw("Снижение объема мощности, поставленного по СДМ (СДЭМ)"),
        ),
        [
            *([context.name, context.gtp, names[each.buyer], month, each.lost_mw] for each in losses),
            Total(("Итого по ГТП", None, None, None, sum((each.lost_mw for each in losses), Decimal(0)))),
        ],
        rules=(SOLD_AFTER_COMMITMENTS, capacity.FREE_CONTRACTS),
        notes=[
            *_notes(context),
            "Мощность идет сначала на РД, затем на свободные договоры пропорционально их объемам.",
        ],
    )
