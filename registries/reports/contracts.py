"""The energy contracts of appendix 9. Runs do not freeze their numbers, which are read when the report is written."""

from collections.abc import Sequence
from dataclasses import replace

from settlement.clearing.contracts import ContractNames
from settlement.matrices.models import Margin
from settlement.reports.models import ParticipantReport
from settlement.reports.results import Entry, FilledSection
from settlement.rules.clearing.energy import EnergyContractKey
from settlement.rules.matrices.positions import PRICE_ZONES, Side
from settlement.rules.reports.sections import SALE
from settlement.runs.models import Run, Stage


def _under_its_contracts(report: ParticipantReport, filled: FilledSection, names: ContractNames) -> Entry:
    """A company that trades in the Far East too has one position under two contracts."""
    period = report.run.period
    sector, side = filled.section.market, Side.SELL if filled.section.side == SALE else Side.BUY
    runs = Run.objects.filter(period=period, stage=Stage.MATRIX_FINAL, published_at__lte=report.run.created_at)
    margins = Margin.objects.filter(participant=report.participant, sector=sector, side=side, volume_kwh__gt=0)
    territories = margins.filter(matrix__run=runs.order_by("version").last()).values_list(
        "matrix__territory", flat=True
    )
    dates = {}
    for territory in sorted(territories, reverse=True) or [PRICE_ZONES]:
        key = EnergyContractKey(report.participant, territory, sector, side)
        contract = names.registered(key, str(period))
        dates[contract.number if contract else key.in_words] = contract.signed_on if contract else None
    [entry] = filled.loaded
    if len(dates) == 1:
        [(name, signed_on)] = dates.items()
        return entry._replace(contract=name, signed_on=signed_on)
    return entry._replace(
        contract="; ".join(f"{name} от {day:%d.%m.%Y}" if day else name for name, day in dates.items())
    )


def with_energy_contracts(report: ParticipantReport, sections: Sequence[FilledSection]) -> list[FilledSection]:
    names = ContractNames([report.participant])
    return [
        replace(filled, loaded=[_under_its_contracts(report, filled, names)]) if filled.from_matrices else filled
        for filled in sections
    ]
