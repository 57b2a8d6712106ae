"""Pairing their lines with ours.

The files together are the old system's word. A line may come in several of them (the seller's, the buyer's, ЦФР's),
and agrees only if every copy does. Only the verdicts are kept, so memory does not grow with the copies.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from registries.comparing.lines import Cause, OurLine, Source, TheirLine, stage_of
from registries.comparing.ours import Ours
from settlement.bilateral.models import MARKET as BILATERAL

_Claims = dict[OurLine, str]  # the number under which one source has each of our stored lines
_Scope = tuple[str, str, str, str]  # a market, a kind, and a seller and a buyer, or "" for any
_FEW_STRAYS = 50
_NEAR_IS_WITHIN_ONE_IN = 5


@dataclass(eq=False, slots=True)
class Mismatch:
    """A line that differs. One with a wrong number and wrong figures too makes two of these."""

    ours: OurLine | None
    theirs: TheirLine | None
    cause: Cause
    is_counted_elsewhere: bool = False  # its amounts stand in the line's other mismatch

    @property
    def line(self) -> OurLine | TheirLine:
        """The one that names it: ours, if we have it."""
        line = self.ours or self.theirs
        assert line is not None
        return line

    @property
    def kind(self) -> str:
        return self.ours.terms.kind if self.ours else self.line.kind

    @property
    def contract(self) -> str:
        return (self.ours or self.line).contract

    @property
    def difference_kop(self) -> int:
        """Theirs less ours."""
        if self.is_counted_elsewhere:
            return 0
        return (self.theirs.gross_kop if self.theirs else 0) - (self.ours.gross_kop if self.ours else 0)


def _cause_in_figures(ours: OurLine, theirs: TheirLine) -> Cause | None:
    """As far as the line itself shows. Its neighbours may yet tell more about an `OTHER`."""
    if not (ours.gross_kop or theirs.gross_kop or ours.vat_kop or theirs.vat_kop):
        return None  # nothing is owed, whatever the price
    if theirs.has_other_price(ours):
        return Cause.PRICE
    if theirs.has_other_volume(ours):
        return Cause.VOLUME
    if theirs.net_kop not in (None, ours.net_kop):
        return Cause.OTHER
    if theirs.has_other_vat(ours):
        return Cause.VAT
    if theirs.gross_kop != ours.gross_kop:
        return Cause.VAT if theirs.net_kop is None and theirs.gross_kop == ours.net_kop else Cause.OTHER
    return Cause.OTHER if theirs.has_other_parties(ours) else None


def _names_both_sides(line: TheirLine) -> bool:
    return bool((line.gtp or line.seller) and (line.buyer_gtp or line.buyer))


def _at_the_places_of(theirs: TheirLine, lines: Iterable[OurLine]) -> list[OurLine]:
    return [
        line
        for line in lines
        if theirs.gtp in ("", line.terms.gtp) and (theirs.buyer_gtp in ("", line.buyer_gtp) or not line.buyer_gtp)
    ]


@dataclass
class Matched:
    mismatches: list[Mismatch]
    agreeing: list[OurLine]  # in their figures, whatever their numbers; as the files had them, so some are sums
    compared: list[OurLine]  # our stored lines that the files have, or should
    repeated: list[TheirLine]


class Matcher:
    """Give it every source, and then take the `result`. Lines outside the `stages` are passed over."""

    def __init__(self, ours: Ours, stages: Collection[str]) -> None:
        self.ours = ours
        self.stages = stages
        self.lines_read = 0
        self.kinds_read: set[str] = set()
        self.stages_passed_over: set[str] = set()
        self._verdicts: dict[OurLine, Mismatch | None] = {}
        self._renumbered: dict[OurLine, TheirLine] = {}
        self._our_numbers: dict[str, str] = {}
        self._only_theirs: dict[tuple[str, str, str, str], TheirLine] = {}
        self._repeated: list[TheirLine] = []
        self._sums: dict[tuple[OurLine, ...], OurLine] = {}
        self._scopes: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)

    def take(self, source: Source) -> None:
        claims: _Claims = {}
        strays = [line for line in self._lines_and_totals(source) if not self._pair_by_number(line, claims)]
        # A contract's own number may come anywhere in the file, so the others wait until its end.
        strays = [line for line in strays if not self._pair_with(self._renamed(line, claims), line, claims)]
        for line in strays:
            ours = self._renamed(line, claims) or self._with_other_parties(line, claims)
            if ours is None and len(strays) <= _FEW_STRAYS:
                ours = self._only_one_lacking(line, strays, claims)
            if not self._pair_with(ours, line, claims) and (line.gross_kop or line.vat_kop):
                self._only_theirs.setdefault((line.kind, line.contract, line.gtp, line.buyer_gtp), line)
        for market, kind, seller, buyer in self._scopes_of(source, claims):
            self._scopes[market, kind].add((seller, buyer))

    def _lines_and_totals(self, source: Source) -> Iterator[TheirLine]:
        """Rows that name no buyer ГТП are added up by contract."""
        totals: dict[tuple[str, ...], TheirLine] = {}
        participant = self.ours.participant
        for line in source.lines:
            if line.kind not in self.kinds_read:
                if stage_of(line.kind) not in self.stages:
                    self.stages_passed_over.add(stage_of(line.kind))
                    continue
                self.kinds_read.add(line.kind)
            self.lines_read += 1
            if participant and line.seller and line.buyer and participant not in (line.seller, line.buyer):
                continue
            if line.buyer_gtp:
                yield line
                continue
            total = totals.setdefault((line.kind, line.contract, line.gtp, line.seller, line.buyer), line)
            if total is not line:
                total.add(line)
        yield from totals.values()

    def _sum_of(self, lines: Sequence[OurLine]) -> OurLine:
        if len(lines) == 1:
            return lines[0]
        if (key := tuple(lines)) not in self._sums:
            self._sums[key] = OurLine.sum_of(key)
        return self._sums[key]

    def _under_its_number(self, theirs: TheirLine) -> list[OurLine]:
        return _at_the_places_of(theirs, self.ours.contracts(theirs.kind).get(theirs.contract, ()))

    def _pair_by_number(self, theirs: TheirLine, claims: _Claims) -> bool:
        lines = [line for line in self._under_its_number(theirs) if not theirs.has_other_parties(line)]
        if lines and theirs.buyer_gtp and lines[0].buyer_gtp and lines[0] in claims and len(lines) == 1:
            if theirs.gross_kop:
                self._repeated.append(theirs)
            return True
        return bool(lines) and self._pair_with(self._sum_of(lines), theirs, claims)

    def _pair_with(self, ours: OurLine | None, theirs: TheirLine, claims: _Claims) -> bool:
        if ours is None:
            return False
        for part in ours.parts:
            claims[part] = theirs.contract
        if theirs.contract != ours.contract:
            self._renumbered.setdefault(ours, theirs.kept_beside(ours))
            self._our_numbers[theirs.contract] = ours.contract
        if ours.terms.market == BILATERAL != theirs.source.market:
            theirs.volume = None  # the plain table's volumes are MW
        if self._verdicts.get(ours) is None:
            cause = _cause_in_figures(ours, theirs)
            self._verdicts[ours] = Mismatch(ours, theirs.kept_beside(ours), cause) if cause else None
        return True

    def _unclaimed(self, lines: Iterable[OurLine], theirs: TheirLine, claims: _Claims) -> list[OurLine]:
        """Each contract's sum, unless the source has it under another number."""
        contracts = (list(each) for _, each in groupby(lines, attrgetter("contract")))
        return [
            self._sum_of(parts)
            for parts in contracts
            if theirs.source.market in ("", parts[0].terms.market)
            and all(claims.get(part, theirs.contract) == theirs.contract for part in parts)
            and not (theirs.buyer_gtp and parts[0] in claims)
        ]

    def _renamed(self, theirs: TheirLine, claims: _Claims) -> OurLine | None:
        """Our line with the same parties, or the same amount, under another number."""
        known = self.ours.contracts(theirs.kind).get(self._our_numbers.get(theirs.contract, ""), ())
        if same := self._unclaimed(_at_the_places_of(theirs, known), theirs, claims):
            return same[0]
        options = self._unclaimed(self.ours.between_the_parties_of(theirs), theirs, claims)
        if theirs.gross_kop and (equal := [line for line in options if line.gross_kop == theirs.gross_kop]):
            return equal[0]
        return options[0] if _names_both_sides(theirs) and len(options) == 1 else None

    def _with_other_parties(self, theirs: TheirLine, claims: _Claims) -> OurLine | None:
        lines = [line for line in self._under_its_number(theirs) if line not in claims]
        return self._sum_of(lines) if lines else None

    def _only_one_lacking(self, theirs: TheirLine, strays: Sequence[TheirLine], claims: _Claims) -> OurLine | None:
        """For a row that does not name both sides: the one line that the source lacks.

        It must have much the same amount, unless the number is unknown in several kinds of payment.
        """
        if _names_both_sides(theirs):
            return None
        markets = {line.terms.market for line in claims}
        lacking = [
            line
            for lines in self.ours.contracts(theirs.kind).values()
            if lines[0].terms.market in markets and not all(line in claims for line in lines)
            for line in _at_the_places_of(theirs, lines)
            if not theirs.has_other_parties(line)
        ]
        options = self._unclaimed(lacking, theirs, claims)
        if len(options) == 1 and len({line.kind for line in strays if line.contract == theirs.contract}) > 1:
            return options[0]
        near = [
            line
            for line in options
            if abs(line.gross_kop - theirs.gross_kop) * _NEAR_IS_WITHIN_ONE_IN < abs(line.gross_kop)
        ]
        return near[0] if len(near) == 1 else None

    def _scopes_of(self, source: Source, claims: _Claims) -> Iterator[_Scope]:
        """Whose lines the source should have in full."""
        parties: dict[tuple[str, str], tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
        for line in claims:
            sellers, buyers = parties[line.terms.market, line.terms.kind]
            sellers.add(line.terms.seller)
            buyers.add(line.buyer)
        recipient = self.ours.participant or source.recipient
        if source.market and len(source.kinds) == 1 and stage_of(source.kinds[0]) in self.stages and not claims:
            self.kinds_read.add(source.kinds[0])
            yield source.market, source.kinds[0], "", ""
        for (market, kind), (sellers, buyers) in parties.items():
            if recipient in sellers:
                yield market, kind, recipient, ""
            if recipient in buyers:
                yield market, kind, "", recipient
            if recipient not in sellers | buyers:
                seller = min(sellers) if source.is_personal and len(sellers) == 1 else ""
                buyer = min(buyers) if source.is_personal and len(buyers) == 1 else ""
                if seller and buyer and source.is_sellers is not None:
                    seller, buyer = (seller, "") if source.is_sellers else ("", buyer)
                yield market, kind, seller, buyer

    def _is_in_scope(self, line: OurLine) -> bool:
        sides = self._scopes.get((line.terms.market, line.terms.kind), ())
        seller, buyer = line.terms.seller, line.buyer
        return ("", "") in sides or (seller, "") in sides or ("", buyer) in sides or (seller, buyer) in sides

    def _only_theirs_once(self) -> list[Mismatch]:
        """A contract's total is left out where another file has its lines."""
        lines = self._only_theirs.values()
        detail: dict[tuple[str, str], int] = defaultdict(int)
        for line in lines:
            detail[line.kind, line.contract] = max(detail[line.kind, line.contract], _detail_of(line))
        kept = [line for line in lines if _detail_of(line) == detail[line.kind, line.contract]]
        return [Mismatch(None, line, Cause.ONLY_THEIRS) for line in (*kept, *self._repeated)]

    def _in_figures(self, only_theirs: Sequence[Mismatch]) -> list[Mismatch]:
        """A contract's total is left out where a line of it differs."""
        found = list(filter(None, self._verdicts.values()))
        by_line = {(each.kind, each.contract) for each in found if each.ours and not each.ours.summed}
        extra = {(each.kind, each.contract) for each in only_theirs}
        return [
            each
            for each in found
            if not (each.ours and each.ours.summed and (each.kind, each.contract) in by_line)
            and not (each.theirs and not _detail_of(each.theirs) and (each.kind, each.contract) in extra)
        ]

    def _in_numbers(self, in_figures: Sequence[Mismatch]) -> Iterator[Mismatch]:
        differing = (
            {part for each in in_figures if each.ours for part in each.ours.parts} if self._renumbered else set()
        )
        for ours, theirs in self._renumbered.items():
            if not any(part in self._renumbered for part in ours.summed):
                yield Mismatch(ours, theirs, Cause.NUMBER, is_counted_elsewhere=not differing.isdisjoint(ours.parts))

    def result(self) -> Matched:
        only_theirs = self._only_theirs_once()
        in_figures = self._in_figures(only_theirs)
        in_sums = {part for line in self._verdicts for part in line.summed}
        compared = []
        only_ours = []
        for line in (
            line for kind in self.kinds_read for lines in self.ours.contracts(kind).values() for line in lines
        ):
            if line in self._verdicts or line in in_sums:
                compared.append(line)
            elif (line.gross_kop or line.vat_kop) and self._is_in_scope(line):
                compared.append(line)
                only_ours.append(Mismatch(line, None, Cause.ONLY_OURS))
        mismatches = [*in_figures, *self._in_numbers(in_figures), *only_ours, *only_theirs]
        agreeing = [line for line, verdict in self._verdicts.items() if verdict is None]
        return Matched(mismatches, agreeing, compared, self._repeated)


def _detail_of(line: TheirLine) -> int:
    return bool(line.gtp) + bool(line.buyer_gtp)
