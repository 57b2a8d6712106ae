"""A seller's total capacity revenue (Regulation 19.8, appendix 1)."""

from registries.captions import run_captions
from registries.sheets import Column, Sheet, Total, money
from settlement.reports.models import ParticipantReport
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.reports.revenue import Revenue

CONTRACTS = {
    "regulated_capacity": "регулируемым договорам для поставки ненаселению",
    "households_capacity": "регулируемым договорам для поставки населению",
} | {key: mechanism.contracts_in_russian for key, mechanism in MECHANISMS.items()}


def revenue_sheet(report: ParticipantReport, revenue: Revenue) -> Sheet:
    rows = [(f"по {CONTRACTS[market]}", rub) for market, rub in revenue.by_market_rub.items()]
    return Sheet(
        "Совокупная стоимость продажи мощности",
        (Column("Стоимость мощности, проданной"), money("Стоимость (без НДС)")),
        [*rows, Total(("Итого:", revenue.total_rub))],
        run_captions(report.run, report.participant, report.name),
        ["Регламент № 19.8, приложение 1, п. 1. Штрафы и собственное потребление не учитываются."],
        name="Выручка",
        landscape=False,
    )
