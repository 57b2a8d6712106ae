"""Our side of a comparison: a month's stored lines, read a stage at a time when a file first needs them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from operator import attrgetter
from sys import intern
from typing import Any

from registries.comparing.lines import TRUE_UP, OurLine, Terms, TheirLine, stage_of
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.selectors import legs_of
from settlement.capacity.frozen import CALCULATOR, frozen_peak
from settlement.capacity.models import Charge, TrueUp
from settlement.capacity.selectors import lines_of, true_ups_of
from settlement.rules.capacity.amounts import VOLUME_PLACES
from settlement.rules.capacity.supply import ADVANCES, Kind
from settlement.rules.capacity.territories import Territory
from settlement.rules.messages import Message, say
from settlement.rules.numbers import to_units
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs
from settlement.runs.snapshot import Snapshot
from settlement.storage.bulk import raw_rows

_Contracts = dict[str, list[OurLine]]
_PARTY_FIELDS = ("gtp", "buyer_gtp", "seller", "buyer")


class Ours:
    """`runs` is by stage. With a `participant`, no other's line is ever read."""

    def __init__(self, runs: Mapping[str, Run], participant: str | None = None) -> None:
        self.runs = runs
        self.participant = participant
        self.remarks: list[Message] = []
        self._kinds: dict[str, _Contracts] = defaultdict(dict)
        self._read: set[str] = set()
        self._indexes: dict[tuple[str, tuple[str, ...]], dict[Any, list[OurLine]]] = {}
        self._snapshots: dict[str, Snapshot] = {}

    def contracts(self, kind: str) -> _Contracts:
        """The lines of this kind, by contract."""
        part = TRUE_UP if kind == TRUE_UP else stage_of(kind)
        if part not in self._read:
            self._read.add(part)
            for line in self._true_ups() if kind == TRUE_UP else self._lines(self.runs[part]):
                self._kinds[line.terms.kind].setdefault(line.contract, []).append(line)
        return self._kinds[kind]

    def between_the_parties_of(self, theirs: TheirLine) -> list[OurLine]:
        """The lines of its kind with every ГТП and party that it names, or with its amount if it names none."""
        names = tuple(name for name in _PARTY_FIELDS if getattr(theirs, name))
        if (theirs.kind, names) not in self._indexes:
            key_of = attrgetter(*names or ("gross_kop",))
            index = self._indexes[theirs.kind, names] = defaultdict(list)
            for lines in self.contracts(theirs.kind).values():
                for line in lines:
                    index[key_of(line) if names else sum(each.gross_kop for each in lines)].append(line)
        return self._indexes[theirs.kind, names].get(attrgetter(*names or ("gross_kop",))(theirs), [])

    def _snapshot(self, kind: str) -> Snapshot:
        stage = stage_of(kind)
        if stage not in self._snapshots:
            self._snapshots[stage] = frozen_inputs(self.runs[stage], CALCULATOR)
        return self._snapshots[stage]

    def peak_mw(self, line: OurLine) -> Decimal:
        """That of the line's buyer ГТП, or of all that a sum has."""
        snapshot = self._snapshot(line.terms.kind)
        zone = Territory.parse(line.terms.pool).free_flow_zone
        members = snapshot.rows("pool_members")[line.terms.pool].values
        gtps = {part.buyer_gtp for part in line.parts if part.buyer_gtp in members}
        return sum((frozen_peak(snapshot, gtp, zone)[1] for gtp in gtps), Decimal(0))

    def total_peak_mw(self, terms: Terms) -> Decimal:
        return self._snapshot(terms.kind).rows("pools")[terms.pool].number("total_peak_mw")

    def _terms(self, run: Run) -> dict[int, Terms]:
        columns = "id", "mechanism", "kind", "gtp", "seller", "price", "pool"
        return {pk: Terms(*values) for pk, *values in Charge.objects.filter(run=run).values_list(*columns)}

    def _lines(self, run: Run) -> Iterator[OurLine]:
        terms = self._terms(run)
        columns = "id", "charge_id", "contract", "buyer", "buyer_gtp", "volume_mw", "net_rub", "vat_rub"
        stored = lines_of([run], self.participant).values_list(*columns)
        for pk, charge, contract, buyer, gtp, units, net, vat in raw_rows(stored):
            yield OurLine(terms[charge], intern(contract), intern(buyer), intern(gtp), units, net + (vat or 0), vat, pk)
        for leg in legs_of([run], self.participant):
            vat = None if leg.vat_rub is None else to_units(leg.vat_rub, 2)
            station = Terms(BILATERAL, Kind.FINAL, leg.station, leg.seller, leg.price)
            units = to_units(leg.mwh, VOLUME_PLACES)
            yield OurLine(station, leg.contract, leg.buyer, "", units, to_units(leg.gross_rub, 2), vat, leg.pk)

    def _true_ups(self) -> Sequence[OurLine]:
        run = self.runs[Stage.FINAL]
        terms = {pk: replace(each, kind=TRUE_UP, price=None) for pk, each in self._terms(run).items()}
        columns = "id", "charge_id", "contract", "buyer", "gross_rub", "vat_rub"
        true_ups = [
            OurLine(terms[charge], intern(contract), intern(buyer), "", None, gross, vat, pk)
            for pk, charge, contract, buyer, gross, vat in raw_rows(
                true_ups_of([run], self.participant).values_list(*columns)
            )
        ]
        return self._less_draft_advances(true_ups) if self._awaits_its_advances(run) else true_ups

    def _awaits_its_advances(self, final: Run) -> bool:
        advance = self.runs.get(Stage.ADVANCE)
        if advance is None or final.state not in Run.UNPUBLISHED:
            return False
        return not TrueUp.objects.filter(run=final).exclude(advance_gross_rub=0).exists()

    def _less_draft_advances(self, true_ups: Sequence[OurLine]) -> list[OurLine]:
        """A final is set only against published advances, and side by side nothing is published yet."""
        self.remarks.append(say("Our final has no advances behind it, so the true-ups were set against our newest."))
        by_contract = {(line.contract, line.seller): line for line in true_ups}
        for lines in (lines for kind in ADVANCES for lines in self.contracts(kind).values()):
            advance = OurLine.sum_of(lines)
            key = advance.contract, advance.seller
            if key not in by_contract:
                terms = replace(advance.terms, kind=TRUE_UP, price=None, pool="")
                by_contract[key] = OurLine(terms, advance.contract, advance.buyer, "", None, 0, 0)
            true_up = by_contract[key]
            true_up.gross_kop -= advance.gross_kop
            true_up.vat_kop = (true_up.vat_kop or 0) - (advance.vat_kop or 0)
            true_up.id = None  # the stored one explains another amount
        return list(by_contract.values())
