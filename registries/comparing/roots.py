"""From the lines that differ to their few roots. A line with two roots counts under one: its buyer's peak first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from registries.comparing import findings
from registries.comparing.findings import Found, Root
from registries.comparing.lines import TRUE_UP, Cause, OurLine, Terms, TheirLine, stage_of
from registries.comparing.matching import Matched, Mismatch
from registries.comparing.ours import Ours
from registries.comparing.proportions import SAME, Ratio, Table, typical
from settlement.rules.capacity.supply import ADVANCES, FINES, Kind
from settlement.rules.capacity.territories import Territory
from settlement.rules.messages import Message

_ROUNDING_KOP = 2  # of one line: its amount and its VAT are each rounded on both sides
_FEW_BUYERS = 4  # so few that they may split evenly, and leave it open whose peak moved
_ORDER = (Kind.FINAL, Kind.ADVANCE_1)  # the kinds that say most go first
_SET_OFF = (Kind.FINAL, *ADVANCES)  # in a true-up
_IN_FIGURES = (Cause.PRICE, Cause.VOLUME, Cause.OTHER)
_CAUSES = {Root.PRICE: Cause.PRICE, Root.PEAK: Cause.VOLUME, Root.TOTAL_PEAK: Cause.VOLUME, Root.VOLUME: Cause.VOLUME}


@dataclass(slots=True)
class _Pair:
    """A mismatch in figures. `base` is what its amounts are in proportion to: itself, or a true-up's final."""

    mismatch: Mismatch
    base: OurLine
    theirs: TheirLine

    @property
    def has_volumes(self) -> bool:
        return self.theirs.volume is not None and bool(self.base.volume_units)

    def amounts(self) -> Ratio:
        ours = self.mismatch.ours or self.base
        if self.theirs.net_kop is None:
            difference, whole = self.theirs.gross_kop - ours.gross_kop, self.base.gross_kop
        else:
            difference, whole = self.theirs.net_kop - ours.net_kop, self.base.net_kop
        return Ratio(1 + difference / whole, _error_of(self.base))

    def volumes(self) -> Ratio:
        """By the amounts, less any printed change of price, if the file has no volumes."""
        ours, theirs = self.base, self.theirs
        if theirs.volume is not None and (volume := ours.volume):
            return Ratio(float(theirs.volume / volume), len(ours.parts) / 10**theirs.volume_places / float(volume))
        if theirs.price is not None and ours.terms.price and theirs.has_other_price(ours):
            return self.amounts() / Ratio(float(theirs.price / ours.terms.price))
        return self.amounts()


def _error_of(line: OurLine) -> float:
    return _ROUNDING_KOP * len(line.parts) / line.net_kop


def _column(line: OurLine) -> str:
    return line.buyer_gtp or f"all of {line.buyer}"


@dataclass
class _Payments:
    """One zone's lines of one kind, or of both advances."""

    pairs: list[_Pair] = field(default_factory=list)
    agreeing: list[OurLine] = field(default_factory=list)


@dataclass
class _Mover:
    """A buyer ГТП, or a buyer, whose peak differs."""

    line: OurLine
    ratio: Ratio
    growth: Ratio  # of the pool's total because of it, as a share of that total


@cache
def _zone_of(pool: str) -> str:
    return Territory.parse(pool).zone


def _group_of(terms: Terms) -> tuple[str, str]:
    return Kind.ADVANCE_1 if terms.kind in ADVANCES else terms.kind, _zone_of(terms.pool)


def _scales(line: OurLine) -> bool:
    return bool(line.terms.pool) and line.net_kop > 0


class _Roots:
    """What is known so far. The finals go first, and what they show helps to read the other kinds."""

    def __init__(self, ours: Ours) -> None:
        self.ours = ours
        self.found: dict[tuple[Root, str], Found] = {}
        self.loose: dict[Root, list[Mismatch]] = defaultdict(list)
        self.of_contracts: dict[str, Found] = {}  # the root of each one's final, or else of its advances
        self.peaks_of_buyers: dict[str, Found] = {}
        self.movers: dict[tuple[str, str], dict[str, list[_Mover]]] = defaultdict(dict)  # by stage and pool, by buyer
        self.same_prices: set[tuple[str, str]] = set()  # stages and supplies

    def put(self, mismatch: Mismatch, found: Found) -> None:
        mismatch.cause = _CAUSES.get(found.root, Cause.OTHER)
        found.mismatches.append(mismatch)
        if mismatch.kind in _SET_OFF:
            self.of_contracts.setdefault(mismatch.contract, found)

    def root(self, root: Root, subject: str, words: Callable[[], Message]) -> Found:
        if (root, subject) not in self.found:
            self.found[root, subject] = Found(root, subject, words())
        return self.found[root, subject]

    def peak_root(self, mover: _Mover) -> Found:
        line = mover.line
        if not line.buyer_gtp and line.buyer in self.peaks_of_buyers:
            return self.peaks_of_buyers[line.buyer]
        shown_mw = self.ours.peak_mw(line) if self.ours.participant in (None, line.buyer) else None
        found = self.root(Root.PEAK, line.buyer_gtp or line.buyer, lambda: findings.peak(line, mover.ratio, shown_mw))
        self.peaks_of_buyers.setdefault(line.buyer, found)
        return found

    def put_loose(self, mismatch: Mismatch) -> None:
        root = Root(mismatch.cause)
        ours, theirs = mismatch.ours, mismatch.theirs
        if root == Root.OTHER and ours and theirs and not theirs.has_other_parties(ours):
            is_slight = abs(mismatch.difference_kop) <= _ROUNDING_KOP * len(ours.parts)
            root = Root.ROUNDING if is_slight and mismatch.difference_kop else root
        self.loose[root].append(mismatch)

    def explain(self, pairs: Iterable[_Pair], agreeing: Iterable[OurLine]) -> None:
        groups: dict[tuple[str, str], _Payments] = defaultdict(_Payments)
        for pair in pairs:
            groups[_group_of(pair.base.terms)].pairs.append(pair)
        for line in filter(_scales, agreeing) if groups else ():
            if line.terms.kind == Kind.FINAL:
                self.same_prices.add((stage_of(Kind.FINAL), line.terms.supply))
            if group := groups.get(_group_of(line.terms)):
                group.agreeing.append(line)
        for key in sorted(groups, key=lambda key: (_ORDER.index(key[0]) if key[0] in _ORDER else len(_ORDER), key)):
            _Group(self, groups.pop(key)).explain()


class _Group:
    """Finds the factors of one table of proportions, and then gives each of its lines a root."""

    def __init__(self, roots: _Roots, payments: _Payments) -> None:
        self.roots = roots
        self.pairs = payments.pairs
        self.stage = stage_of(self.pairs[0].base.terms.kind)
        self.table: Table[Terms] = Table()
        self.samples: dict[str, dict[str, OurLine]] = defaultdict(dict)  # a line of each column, by pool
        self.columns_with_volumes = {_column(pair.base) for pair in self.pairs if pair.has_volumes}
        self.rows_with_volumes = {pair.base.terms for pair in self.pairs if pair.has_volumes}
        by_price: dict[Terms, list[Ratio]] = defaultdict(list)
        for line in payments.agreeing:
            self._add(line, Ratio(1.0, _error_of(line)))
            by_price[line.terms].append(SAME)
        for pair in self.pairs:
            self._add(pair.base, pair.volumes())
            if pair.has_volumes:
                by_price[pair.base.terms].append(pair.amounts() / pair.volumes())
            if pair.theirs.price is not None and not pair.theirs.has_other_price(pair.base):
                roots.same_prices.add((self.stage, pair.base.terms.supply))
        self.by_price = {terms: typical(ratios) for terms, ratios in by_price.items()}
        leanings = (False, True) if len(self.table.columns) <= _FEW_BUYERS else (False,)
        self.of_rows, self.of_columns = min(
            (self.table.factors(leans_high=each) for each in leanings), key=lambda factors: self._unexplained(*factors)
        )
        self.of_columns = {column: ratio for column, ratio in self.of_columns.items() if self._is_a_peak(column, ratio)}
        for pool, movers in self._movers(self.of_columns).items():
            roots.movers[self.stage, pool] = movers | roots.movers[self.stage, pool]
        self.of_totals = {terms.pool: self._total_of(terms.pool) for terms in self.of_rows}

    def _add(self, line: OurLine, ratio: Ratio) -> None:
        column = _column(line)
        self.table.add(line.terms, column, ratio)
        self.samples[column].setdefault(line.terms.pool, line)

    def _sample_of(self, column: str) -> OurLine:
        return next(iter(self.samples[column].values()))

    def _is_a_peak(self, column: str, ratio: Ratio) -> bool:
        """One amount by itself could differ for any reason."""
        if ratio is SAME:
            return False
        cells = self.table.columns[column]
        buyer = self._sample_of(column).buyer
        has_neighbours = len(cells) > 1 or self.of_rows[cells.keys[0]] is not SAME
        return has_neighbours or column in self.columns_with_volumes or buyer in self.roots.peaks_of_buyers

    def _movers(self, of_columns: dict[str, Ratio]) -> dict[str, dict[str, list[_Mover]]]:
        """By pool and buyer. A buyer's total is left out where its ГТП are there."""
        ours = self.roots.ours
        movers: dict[str, dict[str, list[_Mover]]] = defaultdict(dict)
        for column in sorted(of_columns, key=lambda column: column.startswith("all of")):
            ratio = of_columns[column]
            for pool, line in self.samples[column].items() if ratio is not SAME else ():
                share = float(ours.peak_mw(line) / ours.total_peak_mw(line.terms))
                if line.buyer_gtp or line.buyer not in movers[pool]:
                    growth = Ratio(share * (ratio.value - 1), share * ratio.error)
                    movers[pool].setdefault(line.buyer, []).append(_Mover(line, ratio, growth))
        return movers

    def _unexplained(self, of_rows: dict[Terms, Ratio], of_columns: dict[str, Ratio]) -> int:
        movers = self._movers(of_columns)
        shifts = {pool: _shift_by(by_buyer) for pool, by_buyer in movers.items()}
        return sum(
            not (ratio is SAME or ratio.is_near(shifts.get(terms.pool, SAME))) for terms, ratio in of_rows.items()
        )

    def _total_of(self, pool: str) -> Ratio:
        """The factor that most of a pool's supplies share."""
        by_supply = {terms.supply: ratio for terms, ratio in self.of_rows.items() if terms.pool == pool}
        shared = typical(list(by_supply.values()))
        return shared if sum(shared.is_near(ratio) for ratio in by_supply.values()) > 1 else SAME

    def explain(self) -> None:
        roots = self.roots
        of_peaks = {
            column: _Mover(self._sample_of(column), ratio, growth=SAME) for column, ratio in self.of_columns.items()
        }
        root_of_row = cache(self._root_of_row)
        for pair in sorted(self.pairs, key=lambda pair: not pair.base.buyer_gtp):
            terms = pair.base.terms
            mover = of_peaks.get(_column(pair.base))
            fits = pair.volumes().is_near(self.of_rows[terms] * (mover.ratio if mover else SAME))
            found = roots.peak_root(mover) if mover and fits else self._root_in_price(pair)
            if found is None and fits and self.of_rows[terms] is not SAME:
                found = root_of_row(terms)
            if found:
                roots.put(pair.mismatch, found)
            else:
                roots.put_loose(pair.mismatch)

    def _root_in_price(self, pair: _Pair) -> Found | None:
        terms = pair.base.terms
        price = pair.theirs.price
        if price is not None and pair.theirs.has_other_price(pair.base):
            return self.roots.root(Root.PRICE, terms.supply, lambda: findings.printed_price(terms, price))
        ratio = self.by_price.get(terms, SAME)
        if ratio is SAME or not pair.has_volumes or not ratio.is_near(pair.amounts() / pair.volumes()):
            return None
        return self._price_or_else(terms, ratio, has_volumes=True)

    def _price_or_else(self, terms: Terms, ratio: Ratio, *, has_volumes: bool) -> Found | None:
        roots = self.roots
        if known := roots.found.get((Root.PRICE, terms.supply)):
            return known
        if len(self.table.rows[terms]) == 1 and not (has_volumes and terms.kind in ADVANCES):
            return None
        if (self.stage, terms.supply) in roots.same_prices:
            if terms.kind in FINES and has_volumes:
                return self._root_in_the_rate(terms, ratio)
            return roots.root(Root.OTHER, terms.supply, lambda: findings.supply_amounts(terms, ratio))
        return roots.root(
            Root.PRICE, terms.supply, lambda: findings.implied_price(terms, ratio, has_volumes=has_volumes)
        )

    def _root_in_the_rate(self, terms: Terms, ratio: Ratio) -> Found:
        return self.roots.root(Root.OTHER, terms.kind, lambda: findings.fine_rate(terms, ratio))

    def _root_of_row(self, terms: Terms) -> Found | None:
        """Of a supply whose lines all differ alike."""
        roots = self.roots
        ratio = self.of_rows[terms]
        by_buyer = roots.movers[self.stage, terms.pool]
        shift = _shift_by(by_buyer)
        if by_buyer and ratio.is_near(shift):
            movers = (mover for movers in by_buyer.values() for mover in movers)
            return roots.peak_root(max(movers, key=lambda mover: abs(mover.growth.value)))
        total = self.of_totals[terms.pool]
        has_volumes = terms in self.rows_with_volumes
        if total is not SAME and ratio.is_near(total):
            zone = _zone_of(terms.pool)
            finals_agree = (self.stage, terms.supply) in roots.same_prices and (
                Root.TOTAL_PEAK,
                zone,
            ) not in roots.found
            if terms.kind in FINES and finals_agree and not has_volumes:
                return self._root_in_the_rate(terms, ratio)
            return roots.root(Root.TOTAL_PEAK, zone, lambda: findings.total_peak(terms, ratio, has_volumes=has_volumes))
        if has_volumes:
            return roots.root(Root.VOLUME, terms.supply, lambda: findings.supply_volume(terms, ratio / total))
        return self._price_or_else(terms, ratio / total, has_volumes=False)


def _shift_by(by_buyer: dict[str, list[_Mover]]) -> Ratio:
    """What these buyers' peaks do to every other share, by way of the total."""
    growths = [mover.growth for movers in by_buyer.values() for mover in movers]
    return SAME / Ratio(1 + sum(each.value for each in growths), sum(each.error for each in growths))


def _true_ups(roots: _Roots, mismatches: Sequence[Mismatch], matched: Matched) -> None:
    """A true-up differs because its final or its advances do. If the files have neither, it stands for its final."""
    finals = {line.contract for line in matched.compared if line.terms.kind == Kind.FINAL}
    loose = {each.contract: root for root, found in roots.loose.items() for each in found if each.kind in _SET_OFF}

    def final_of(line: OurLine) -> OurLine | None:
        lines = roots.ours.contracts(Kind.FINAL).get(line.contract)
        return final if lines and _scales(final := OurLine.sum_of(lines)) else None

    pairs = []
    for each in mismatches:
        if found := roots.of_contracts.get(each.contract):
            roots.put(each, found)
        elif (root := loose.get(each.contract)) is not None:
            each.cause = _CAUSES.get(root, Cause.VAT if root == Root.VAT else Cause.OTHER)
            roots.loose[root].append(each)
        elif each.contract in finals and each.difference_kop:
            roots.loose[Root.ADVANCES].append(each)
        elif each.ours and each.theirs and (final := final_of(each.ours)):
            pairs.append(_Pair(each, final, each.theirs))
        else:
            roots.put_loose(each)
    if pairs:
        agreeing = (line for line in matched.agreeing if line.terms.kind == TRUE_UP)
        roots.explain(pairs, filter(None, map(final_of, agreeing)))


def roots_of(matched: Matched, ours: Ours) -> list[Found]:
    """The largest first. It also puts right the cause of each mismatch that its neighbours explain."""
    roots = _Roots(ours)
    pairs = []
    true_ups = []
    renumbered = []
    same_net = []
    for each in matched.mismatches:
        if each.cause == Cause.NUMBER:
            renumbered.append(each)
        elif each.cause in _IN_FIGURES and each.kind == TRUE_UP:
            true_ups.append(each)
        elif each.cause in _IN_FIGURES and each.ours and each.theirs and _scales(each.ours):
            pairs.append(_Pair(each, each.ours, each.theirs))
        else:
            roots.put_loose(each)
            if each.cause == Cause.VAT and each.ours:
                same_net.append(each.ours)
    roots.explain(pairs, (*matched.agreeing, *same_net))
    if true_ups:
        _true_ups(roots, true_ups, matched)
    found = [*roots.found.values(), *findings.numbers(renumbered)]
    found += (each for root, loose in roots.loose.items() for each in findings.by_place(root, loose))
    return sorted(found, key=lambda each: -each.size_kop)
