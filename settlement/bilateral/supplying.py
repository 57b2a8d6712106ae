"""What is left of a contract in a month, once its stations and ГТП have been sold, merged or closed (assumed)."""

from collections.abc import Iterator
from dataclasses import replace

from settlement.bilateral import selectors
from settlement.market.ownership import Ownership
from settlement.market.selectors import gtps_trading_in
from settlement.rules.bilateral.conditions import Conditions
from settlement.rules.bilateral.registration import IMPORT
from settlement.rules.messages import Message, say
from settlement.rules.period import Period


class Supplying:
    def __init__(self, period: Period) -> None:
        self.period = period
        self.ownership = Ownership()
        self.register = selectors.register_for(period, period, self.ownership)
        self.trading = set(gtps_trading_in(period).values_list("code", flat=True))

    def part_of(self, contract: Conditions) -> tuple[Conditions | None, list[Message]]:
        """The month's conditions under that month's seller, or None if nothing is supplied; and why anything is cut."""
        seller = self.ownership.succession.in_month(contract.seller, self.period)
        buyer = self.register.gtps[contract.buyer_gtp].owner
        if contract.buyer_gtp not in self.trading:
            return None, [self._does_not_trade(contract.buyer_gtp)]
        if buyer == seller:
            return None, [say("%(code)s is now on both sides, so nothing is supplied.", code=seller)]
        stopped = {code: why for code in contract.stations for why in self._stopped(code, {contract.seller, seller})}
        terms = {leg: term for leg, term in contract.terms.items() if leg[0] not in stopped}
        if stopped and not terms:
            return None, list(stopped.values())
        gone = [code for code in contract.other_export_gtps if self._has_left_group(code, buyer)]
        reasons = [*stopped.values(), *(say("%(gtp)s has left the buyer's group.", gtp=code) for code in gone)]
        group = tuple(code for code in contract.other_export_gtps if code not in gone)
        return replace(contract, seller=seller, terms=terms, other_export_gtps=group), reasons

    def _stopped(self, code: str, sellers: set[str]) -> Iterator[Message]:
        source = self.register.sources.get(code)
        if source is None:
            return
        gtps = {code} if source.type == IMPORT else source.generation_zones.keys()
        if gtps and self.trading.isdisjoint(gtps):
            yield self._does_not_trade(code)
        # A station that was never the seller's is a slip in the register, of which the run only warns.
        owners = {tenure.owner for tenure in selectors.tenures_of_source(code, source, self.ownership)}
        if source.owner not in sellers and owners & sellers:
            yield say("%(station)s belongs to %(owner)s, so it supplies nothing.", station=code, owner=source.owner)

    def _has_left_group(self, code: str, buyer: str) -> bool:
        gtp = self.register.gtps.get(code)
        return gtp is not None and (gtp.owner != buyer or code not in self.trading)

    def _does_not_trade(self, code: str) -> Message:
        return say("%(code)s does not trade in %(month)s, so nothing is supplied.", code=code, month=self.period)
