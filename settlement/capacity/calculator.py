from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db import models as orm
from django.db.models.functions import Coalesce

from settlement.capacity import models, netting
from settlement.capacity.calculation import LINE_COLUMNS, OWN_COLUMNS, TRUE_UP_COLUMNS, SupplyCalculation, SupplyRows
from settlement.capacity.freezing import CapacityFreezer
from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.capacity.old_advances import supplies_with_old_advances
from settlement.capacity.selectors import billing_run, lines_of
from settlement.rules.capacity.supply import PAID_BY_SELLER, Kind
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.runs.calculators import Amount, Calculator, Claim, claims_under, register
from settlement.runs.models import Run, Stage
from settlement.runs.replaying import compared_values, rows_differ
from settlement.runs.snapshot import Snapshot
from settlement.storage.bulk import batched, insert_rows, raw_rows, units_sum

BUYER_GTPS_A_PART = 8000  # about a quarter of a second's work, and a few megabytes
CHARGES_A_QUERY = 10


class CapacityCalculator(Calculator):
    key = CALCULATOR
    stages = (Stage.PRICE, Stage.ADVANCE, Stage.FINAL)

    def freeze(self, period: Period, stage: Stage) -> Snapshot | None:
        return CapacityFreezer(period, stage).freeze()

    def parts(self, inputs: Snapshot) -> Sequence[list[str]]:
        keys = sorted(
            {*inputs.rows("supplies"), *inputs.rows("published_advances"), *supplies_with_old_advances(inputs)}
        )
        return list(batched(keys, max(1, BUYER_GTPS_A_PART // max(1, len(inputs.rows("peaks"))))))

    def calculate(self, run: Run, inputs: Snapshot, part: list[str]) -> list[SupplyRows]:
        frozen = FrozenCapacity(inputs, run.period)
        return [SupplyCalculation(run, frozen, key).rows() for key in part]

    def store(self, run: Run, results: list[SupplyRows]) -> None:
        charges = [rows for supply in results for rows in supply.charges]
        models.SupplyPrice.objects.bulk_create(supply.price for supply in results if supply.price)
        models.Charge.objects.bulk_create(rows.charge for rows in charges)
        keys = ("run_id", "charge_id")
        keyed = [((run.pk, rows.charge.pk), rows) for rows in charges]
        insert_rows(models.Line, keys + LINE_COLUMNS, (key + row for key, rows in keyed for row in rows.lines))
        insert_rows(models.TrueUp, keys + TRUE_UP_COLUMNS, (key + row for key, rows in keyed for row in rows.true_ups))
        own = ((rows.charge.pk, *row) for rows in charges for row in rows.own)
        insert_rows(models.OwnSupply, ("charge_id", *OWN_COLUMNS), own)

    def objections_to_publishing(self, run: Run) -> Iterator[Message]:
        return netting.objections_to_publishing(run)

    def claims(self, run: Run) -> Iterator[Claim]:
        """A final is owed only as its true-up: the advances are claims of their own."""
        billing = billing_run(run)
        if billing is None:
            return
        charges = models.Charge.objects.filter(run=billing).defer("stored_steps").order_by("gtp", "mechanism", "kind")
        for batch in batched(charges, CHARGES_A_QUERY):
            owed = _owed_by_contract(batch)
            for charge in batch:
                market = charge.mechanism
                seller = charge.seller
                due = charge.due
                kind = "true_up" if charge.kind == Kind.FINAL else charge.kind
                by_seller = charge.kind in PAID_BY_SELLER
                claim = claims_under(charge.gtp)
                for _, contract, buyer, gross, vat in owed.get(charge.pk, ()):
                    debtor, creditor = (seller, buyer) if by_seller else (buyer, seller)
                    yield claim(market, kind, contract, debtor, creditor, due, gross, vat)

    def amounts(self, run: Run, participant: str | None) -> Iterator[Amount]:
        charges = models.Charge.objects.filter(run=run).defer("stored_steps").in_bulk()
        columns = "charge", "contract", "buyer_gtp", "volume_mw", "net_rub", "vat_rub"
        # A line of nothing, which only returns an advance, may share its contract and ГТП with a new owner's line.
        lines = lines_of([run], participant).values_list(*columns)
        empty = {amount[:4]: amount for amount in _amounts(lines.filter(net_rub=0), charges)}
        for amount in _amounts(lines.exclude(net_rub=0), charges):
            empty.pop(amount[:4], None)
            yield amount
        yield from empty.values()

    def replay(self, run: Run, inputs: Snapshot) -> Iterator[Message]:
        counts = dict.fromkeys((models.Charge, models.Line, models.TrueUp), 0)
        for part in self.parts(inputs):
            for key, replayed in zip(part, self.calculate(run, inputs, part), strict=True):
                counts[models.Charge] += len(replayed.charges)
                counts[models.Line] += sum(len(rows.lines) for rows in replayed.charges)
                counts[models.TrueUp] += sum(len(rows.true_ups) for rows in replayed.charges)
                for what in _differences(run, key, replayed):
                    yield say("%(supply)s: the stored %(what)s differs from the replay.", supply=key, what=what)
        for model, count in counts.items():
            if (stored := model._default_manager.filter(run=run).count()) != count:
                facts = {"table": model._meta.db_table, "stored": stored, "count": count}
                yield say("%(table)s holds %(stored)s rows where the replay gives %(count)s.", **facts)


def _amounts(lines: orm.QuerySet[Any, Any], charges: Mapping[int, models.Charge]) -> Iterator[Amount]:
    for charge_id, contract, gtp, volume, net, vat in lines.iterator():
        charge = charges[charge_id]
        price = None if volume is None else charge.price
        yield Amount(charge.mechanism, charge.kind, contract, gtp, volume, price, net + (vat or 0))


def _owed_by_contract(charges: Sequence[models.Charge]) -> dict[int, list[tuple[Any, ...]]]:
    """For each charge, rows of its id, a contract, the buyer, kopecks with VAT, and the VAT."""
    keys = "charge_id", "contract", "buyer"
    finals = [charge.pk for charge in charges if charge.kind == Kind.FINAL]
    true_ups = models.TrueUp.objects.filter(charge__in=finals).values_list(*keys, "gross_rub", "vat_rub")
    lines = models.Line.objects.filter(charge__in=[charge.pk for charge in charges if charge.kind != Kind.FINAL])
    vat = units_sum("vat_rub")
    gross = units_sum("net_rub") + Coalesce(vat, 0, output_field=orm.BigIntegerField())
    sums = lines.values_list(*keys).annotate(gross=gross, vat=vat)
    rows = sorted([*raw_rows(true_ups, streamed=False), *raw_rows(sums, streamed=False)])
    return {charge_id: list(found) for charge_id, found in groupby(rows, itemgetter(0))}


def _differences(run: Run, key: str, replayed: SupplyRows) -> Iterator[str]:
    gtp, mechanism = key.split()
    identity = {"run": run, "gtp": gtp, "mechanism": mechanism}
    price = models.SupplyPrice.objects.filter(**identity).first()
    if compared_values(run, price) != compared_values(run, replayed.price):
        yield "price"
    charges = {(charge.kind, charge.seller): charge for charge in models.Charge.objects.filter(**identity)}
    for rows in replayed.charges:
        kind = rows.charge.kind
        charge = charges.get((kind, rows.charge.seller))
        if charge is None or compared_values(run, charge) != compared_values(run, rows.charge):
            yield f"{kind} total"
            continue
        for name, stored, columns, expected in (
            ("line", charge.lines, LINE_COLUMNS, rows.lines),
            ("own supply", charge.own_supplies, OWN_COLUMNS, rows.own),
            ("true-up", charge.true_ups, TRUE_UP_COLUMNS, rows.true_ups),
        ):
            if rows_differ(run, stored.all(), columns, expected):
                yield f"{kind} {name}"


register(CapacityCalculator())
