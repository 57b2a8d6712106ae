"""A small market's facts, and what they come to. It shares no code with the portal, and knows no history."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

SELLER, SURETY, FACTOR, CFR = "SEVERGEN", "GARANT01", "FACTOR01", "CFR"
BUYERS = PUNCTUAL, MERGING, SUCCESSOR = ("SBYT0001", "SBYT0002", "SBYT0003")
MONTHS = ("2025-03", "2025-04")
VAT, FINE_RATE, OBLIGATION_MW = Fraction(1, 5), Fraction(1, 4), 100


@dataclass(frozen=True)
class Month:
    """Tuples go by buyer. Peaks add up to 100 and prices are whole thousands, so nothing needs rounding."""

    price: int
    delivered_mw: int  # also the limit, and the unreadiness: what exceeds the installed MW is fined
    planned_peaks: tuple
    actual_peaks: tuple
    energy_advances: tuple
    energy_costs: tuple
    gain: int  # by how much the seller's claim for energy is below what the buyers owe

    @classmethod
    def drawn(cls, random):
        def peaks():
            first, second = sorted(random.sample(range(101), 2))
            return first, second - first, 100 - second

        def roubles():
            return tuple(random.randint(1000, 900_000) for _ in BUYERS)

        price, delivered_mw = random.randint(50, 150) * 1000, random.choice((100, 97, 60))
        return cls(price, delivered_mw, peaks(), peaks(), roubles(), roubles(), random.choice((0, 700, -700)))


@dataclass
class Facts:
    months: dict
    # The month from which each holds: the ГТП of PUNCTUAL is sold to SUCCESSOR, MERGING has merged into SUCCESSOR,
    # the plant is rated 4 MW lower, and its supply and contracts are renewed.
    events: dict = field(default_factory=dict)

    @classmethod
    def drawn(cls, random):
        events = {name: MONTHS[-1] for name in ("transfer", "merger", "rating", "renewal") if random.random() < 0.6}
        return cls({month: Month.drawn(random) for month in MONTHS}, events)

    def holds(self, event, month):
        return month >= self.events.get(event, "never")

    def company(self, code, month):
        return SUCCESSOR if code == MERGING and self.holds("merger", month) else code

    def capacity(self, month):
        """Kopecks by what is owed, the debtor and the creditor."""
        facts, owed = self.months[month], Counter()
        installed_mw = 96 if self.holds("rating", month) else 100
        fined_mw = OBLIGATION_MW - facts.delivered_mw + max(0, facts.delivered_mw - installed_mw)
        for code, peak in zip(BUYERS, facts.actual_peaks, strict=True):
            buyer = SUCCESSOR if code == PUNCTUAL and self.holds("transfer", month) else self.company(code, month)
            kopecks_a_mw = facts.price * 100 * Fraction(peak, 100)
            owed["capacity", buyer, SELLER] += facts.delivered_mw * kopecks_a_mw * (1 + VAT)
            owed["fine", SELLER, buyer] += fined_mw * kopecks_a_mw * FINE_RATE
        return +owed

    def energy(self, month):
        facts, owed = self.months[month], Counter()
        for code, cost in zip(BUYERS, facts.energy_costs, strict=True):
            owed["energy", self.company(code, month), SELLER] += cost * 100
        owed["commission", SELLER, CFR] += facts.gain * 100
        owed["commission", CFR, SELLER] -= facts.gain * 100
        return +owed

    def purse_of(self, code):
        """Whose money it is in the end. What the surety pays, it pays for the seller."""
        return SELLER if code == SURETY else self.company(code, MONTHS[-1])
