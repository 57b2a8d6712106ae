from collections import defaultdict
from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from settlement.clearing.meant import evened
from settlement.clearing.models import EnergyContract
from settlement.intake.schema import Change, Column, Findings, Table, register
from settlement.market.published import published_months
from settlement.market.tables import PARTICIPANT
from settlement.matrices.files import SECTOR_WORDS, SIDE_WORDS
from settlement.rules.matrices.positions import FAR_EAST, PRICE_ZONES, Sector
from settlement.rules.messages import Message, say
from settlement.runs.notices import notify


def _check_contracts(contracts: Sequence[EnergyContract]) -> Findings:
    """One number may serve several of a company's territories or sectors, but never two companies."""
    others = EnergyContract.objects.values_list("pk", "number", "participant")
    given = {contract.pk for contract in contracts}
    holders = defaultdict(set)
    for number, participant in [
        *((number, participant) for pk, number, participant in others if pk not in given),
        *((contract.number, contract.participant_id) for contract in contracts),
    ]:
        holders[evened(number)].add(participant)
    for contract in contracts:
        if (contract.sector == Sector.NON_PRICE) == (contract.territory in (PRICE_ZONES, FAR_EAST)):
            problem = say("The sector non_price goes with the territories ncz-1 to ncz-5, and no other sector does.")
            yield contract, problem.at("territory")
        if rivals := holders[evened(contract.number)] - {contract.participant_id}:
            problem = say("An energy contract of %(company)s has this number too.", company=min(rivals))
            yield contract, problem.at("number")


def _tell_the_companies(changes: Sequence[Change]) -> list[Message]:
    """A market that has published nothing is still being entered, so nobody is told."""
    for contract, _before in changes if published_months() else ():
        news = say("Your energy contract with ЦФР is entered as %(number)s.", number=contract.number)
        notify(contract.participant_id, news, "contracts:contract", "energy", contract.pk)
    return []


def _tell_of_removal(contracts: Sequence[EnergyContract]) -> None:
    for contract in contracts if published_months() else ():
        news = say("Your energy contract with ЦФР, %(number)s, is taken out of the register.", number=contract.number)
        notify(contract.participant_id, news, "contracts:list")


register(
    Table(
        "energy_contracts",
        _("Energy contracts"),
        EnergyContract,
        key=("participant", "territory", "sector", "side"),
        columns=(
            PARTICIPANT,
            Column("territory", "Территория", spellings={"ценовые зоны": "main", "Дальний Восток": "far_east"}),
            Column("sector", "Сектор", spellings=SECTOR_WORDS),
            Column("side", "Сторона", spellings=SIDE_WORDS | {"комиссия": "sell", "купля-продажа": "buy"}),
            Column("number", "Номер договора"),
            Column("signed_on", "Дата подписания"),
        ),
        check=_check_contracts,
        on_change=_tell_the_companies,
        on_undo=_tell_the_companies,
        before_delete=_tell_of_removal,
        read_by_runs=(),
    )
)
