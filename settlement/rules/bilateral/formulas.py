"""The formulas behind a leg, with their clauses and marks."""

from settlement.rules.messages import phrase
from settlement.rules.trace import Mark, Rule

KWH = phrase("kWh")
PRICE = phrase("RUB/MWh")
RUB = phrase("RUB")
CONDITIONS = phrase("Standard form Д 13, 2.4")
VOLUMES = phrase("Regulation 14, 6.7")
COSTS = phrase("Regulation 16, 7.4.15")

CAP = Rule(
    "bilateral.cap",
    phrase("Price cap"),
    "min(ceiling, 2 × tariff)",
    phrase("Regulation 14, 6.2.2.1"),
    Mark.STATED,
    PRICE,
)
FIXED_PRICE = Rule(
    "bilateral.fixed_price", phrase("The contract's price (variant 1)"), "price", COSTS, Mark.STATED, PRICE
)
NOTIFIED_PRICE = Rule(
    "bilateral.notified_price",
    phrase("The notified price (variant 2)"),
    "min(cap, notified)",
    phrase("Standard form Д 13, appendix 3"),
    Mark.IMPLIED,
    PRICE,
)
UNNOTIFIED_PRICE = Rule(
    "bilateral.unnotified_price",
    phrase("The contract's price, as no notice came (variant 2)"),
    "price",
    COSTS,
    Mark.STATED,
    PRICE,
)
LATE_NOTICE_PRICE = Rule(
    "bilateral.late_notice_price",
    phrase("The contract's price, as the notice came late (variant 2)"),
    "price",
    COSTS,
    Mark.STATED,
    PRICE,
    phrase("The notice's deadline is assumed."),
)
ABOVE_CAP = Rule(
    "bilateral.above_cap",
    phrase("Nothing is delivered: the price is above the cap"),
    "price > cap",
    CONDITIONS,
    Mark.STATED,
    KWH,
)
NET_OUTPUT = Rule(
    "bilateral.net_output",
    phrase("The station's net output"),
    "Σ min(dispatch − planned own use, actual − actual own use)",
    CONDITIONS,
    Mark.IMPLIED,
    KWH,
)
KEPT = Rule(
    "bilateral.kept",
    phrase("The share of the zone's forecast consumption that came true"),
    "kept = min(1, Σ actual / Σ balance)",
    CONDITIONS,
    Mark.IMPLIED,
    note=phrase("Over the consumption and export ГТП in the forecast balance. The share is used unrounded."),
)
SURPLUS = Rule(
    "bilateral.surplus",
    phrase("The station's surplus"),
    "max(0, ⌊net output − balance × kept⌋)",
    CONDITIONS,
    Mark.IMPLIED,
    KWH,
)
STATION_LEFT = Rule(
    "bilateral.station_left",
    phrase("The surplus left by earlier priorities"),
    "surplus − Σ earlier",
    VOLUMES,
    Mark.IMPLIED,
    KWH,
)
NEED = Rule("bilateral.need", phrase("The buyer's need"), "max(0, actual − balance)", CONDITIONS, Mark.IMPLIED, KWH)
NEED_LEFT = Rule(
    "bilateral.need_left", phrase("The need left by earlier priorities"), "need − Σ earlier", VOLUMES, Mark.IMPLIED, KWH
)
LIMIT = Rule(
    "bilateral.limit", phrase("The month's limit"), "limit", phrase("Standard form Д 13, 2.2"), Mark.STATED, KWH
)
OFFERED = Rule(
    "bilateral.offered", phrase("What the station offers"), "min(limit, surplus left)", VOLUMES, Mark.ASSUMED, KWH
)
MATCHED = Rule(
    "bilateral.matched",
    phrase("The volume within the surplus and the need"),
    "min(need left, Σ offered) × offered / Σ offered",
    VOLUMES,
    Mark.ASSUMED,
    KWH,
    phrase("Over the buyer's legs of one priority, in whole kWh by largest remainder."),
)
PACKAGE_CUT = Rule(
    "bilateral.package_cut",
    phrase("The volume after the package is cut to its shares"),
    "⌊min(hydro / hydro share, thermal / thermal share) × share⌋ × leg / side",
    phrase("Regulation 14, 6.7.1"),
    Mark.ASSUMED,
    KWH,
    phrase("What is cut is not offered again."),
)
COST = Rule("bilateral.cost", phrase("Cost of energy"), "r2(MWh × price)", COSTS, Mark.STATED, RUB)
VAT = Rule(
    "bilateral.vat", phrase("VAT"), "r2(cost × rate)", phrase("Standard form Д 13, appendix 2"), Mark.ASSUMED, RUB
)
NO_VAT = Rule(
    "bilateral.no_vat",
    phrase("No VAT: the seller is on list 113г"),
    "0",
    phrase("Regulation 16, appendix 113г"),
    Mark.ASSUMED,
    RUB,
    phrase("Carried over from capacity contracts."),
)

# Steps whose very result is one party's own figure.
SELLERS_ALONE = frozenset(rule.key for rule in (NET_OUTPUT, KEPT, SURPLUS, STATION_LEFT, OFFERED))
BUYERS_ALONE = frozenset(rule.key for rule in (NEED, NEED_LEFT))
