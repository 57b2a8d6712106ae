"""What the register knows of an opening balance's contract. An old debt's contract may have left it."""

from collections import defaultdict
from functools import cache, cached_property

from settlement.bilateral.models import Contract as BilateralContract
from settlement.capacity.models import Contract
from settlement.capacity.selectors import supplies_in
from settlement.clearing.models import EnergyContract
from settlement.market.models import PRICE_ZONES, Gtp, Participant
from settlement.market.ownership import Ownership
from settlement.matrices import markets
from settlement.matrices.models.inputs import Territory
from settlement.rules.period import Period

_ContractKey = tuple[str, str, str]  # the mechanism, the generation ГТП and the buyer


class Register:
    def __init__(self) -> None:
        self.companies = set(Participant.objects.values_list("code", flat=True))
        self.generation: set[str] = set()
        self._buyers: set[str] = set()
        self._non_price_zones = defaultdict(set)
        for code, participant, kind, zone in Gtp.objects.values_list("code", "participant", "kind", "zone"):
            if kind == Gtp.Kind.GENERATION:
                self.generation.add(code)
            if kind in Gtp.BUYING_KINDS:
                self._buyers.add(participant)
            if zone not in PRICE_ZONES:
                self._non_price_zones[participant].add(zone)
        rows = Contract.objects.values_list("number", "mechanism", "gtp", "buyer")
        self.contracts: dict[str, _ContractKey] = {
            number: (mechanism, gtp, buyer) for number, mechanism, gtp, buyer in rows
        }
        self.bilateral_sellers = dict(BilateralContract.objects.values_list("number", "seller"))
        self.owner = cache(Ownership().owner)
        self.supplies = cache(self._supplies)

    def _supplies(self, period: Period) -> set[tuple[str, str]]:
        """The mechanism and the ГТП of each supply in force."""
        return set(supplies_in(period).values_list("mechanism", "gtp"))

    @cached_property
    def _gtps_sold_to(self) -> dict[tuple[str, str], set[str]]:
        gtps = defaultdict(set)
        for mechanism, gtp, buyer in self.contracts.values():
            gtps[mechanism, buyer].add(gtp)
        return gtps

    def only_gtp_between(self, seller: str, buyer: str, mechanism: str, period: Period) -> str:
        sold = self._gtps_sold_to.get((mechanism, buyer), ())
        gtps = [gtp for gtp in sold if (mechanism, gtp) in self.supplies(period) and self.owner(gtp, period) == seller]
        return gtps[0] if len(gtps) == 1 else ""

    def only_buyer_among(self, *parties: str) -> str:
        buying = self._buyers.intersection(parties)
        return buying.pop() if len(buying) == 1 else ""

    @cached_property
    def _energy_territories(self) -> dict[tuple[str, str, str], list[str]]:
        territories = defaultdict(list)
        rows = EnergyContract.objects.values_list("participant", "sector", "number", "territory")
        for company, sector, number, territory in rows:
            territories[company, sector, number].append(territory)
        return territories

    def matrix_of(self, market: str, contract: str, company: str) -> str:
        """An energy advance's contract as the ledger names it, such as `main/day_ahead`. Empty if it is not clear."""
        territory, _, sector = contract.partition("/")
        if territory in Territory.values and sector in markets.MARKETS:
            return contract
        if registered := self._energy_territories.get((company, market, contract)):
            return f"{min(registered, key=Territory.values.index)}/{market}"
        if market != markets.NON_PRICE:
            return f"{Territory.MAIN.value}/{market}"
        zones = self._non_price_zones[company]
        return f"{min(zones)}/{market}" if len(zones) == 1 else ""
