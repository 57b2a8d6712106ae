from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from settlement.bilateral import acts, freezing, frozen, selectors
from settlement.bilateral.models import MARKET, Leg
from settlement.bilateral.totals import delivering
from settlement.market.freezing import frozen_due_dates
from settlement.rules.bilateral import engine
from settlement.rules.messages import Message, say
from settlement.rules.numbers import ZERO, to_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.calculators import Amount, Calculator, Claim, register
from settlement.runs.models import Run, Stage
from settlement.runs.replaying import compared_values, differing
from settlement.runs.snapshot import Snapshot

KIND = "final"


class BilateralCalculator(Calculator):
    key = MARKET
    stages = (Stage.FINAL,)

    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        return freezing.freeze(period)

    def parts(self, inputs: Snapshot) -> Sequence[str]:
        return frozen.zones_of(inputs)

    def calculate(self, run: Run, inputs: Snapshot, part: str) -> list[Leg]:
        month = frozen.zone_month(inputs, run.period, part)
        return [_record(run, inputs, settled, month.parameters[VAT]) for settled in engine.settle(month)]

    def store(self, run: Run, results: list[Leg]) -> None:
        Leg.objects.bulk_create(results, batch_size=200)

    def after_publication(self, run: Run) -> None:
        acts.issue_acts(run)

    def claims(self, run: Run) -> Iterator[Claim]:
        for contract in delivering(selectors.legs_of([run])):
            leg = contract.first
            vat_rub = contract.vat_rub
            gross_kop = to_units(contract.gross_rub, 2)
            vat_kop = None if vat_rub is None else to_units(vat_rub, 2)
            yield Claim(
                MARKET,
                KIND,
                leg.contract,
                debtor=leg.buyer,
                creditor=leg.seller,
                due=leg.due,
                gross_kop=gross_kop,
                vat_kop=vat_kop,
            )

    def amounts(self, run: Run, participant: str | None) -> Iterator[Amount]:
        for leg in selectors.legs_of([run], participant):
            yield Amount(MARKET, KIND, leg.contract, leg.station, leg.mwh, leg.price, leg.gross_rub)

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        replayed = [leg for zone in self.parts(inputs) for leg in self.calculate(run, inputs, zone)]
        expected, stored = (
            {str(leg): (compared_values(run, leg), leg.hours_kwh) for leg in legs}
            for legs in (replayed, Leg.objects.filter(run=run))
        )
        for name in differing(stored, expected):
            yield say("%(leg)s: the stored leg differs from the replay.", leg=name)


def _record(run: Run, inputs: Snapshot, settled: engine.SettledLeg, vat_rate: Decimal) -> Leg:
    leg = settled.leg
    contract = inputs.rows("bilateral_contracts")[leg.contract]
    return Leg(
        run=run,
        contract=leg.contract,
        signed_on=date.fromisoformat(contract.values["signed_on"]),
        **{name: contract.values[name] for name in ("zone", "seller", "buyer", "buyer_gtps", "priority", "package")},
        station=leg.station,
        limit_kwh=leg.limit_kwh,
        kwh=settled.kwh,
        binding=settled.binding.value,
        price=settled.price,
        net_rub=settled.net_rub,
        vat_rate=None if settled.vat_rub is None else vat_rate,
        vat_rub=settled.vat_rub,
        gross_rub=settled.net_rub + (settled.vat_rub or ZERO),
        due=frozen_due_dates(inputs)[MARKET],
        hours_kwh=settled.hours_kwh,
        stored_steps=[step.as_json() for step in settled.steps],
    )


register(BilateralCalculator())
