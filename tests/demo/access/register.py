from settlement.bilateral.models import Contract as BilateralContract
from settlement.capacity.models import Contract
from tests.demo.access import EVERY_PARTICIPANT, Row
from tests.demo.access.bilateral import PARTIES, first

ROWS = [
    *(Row(f"register:{name}", "operator") for name in ("transfer", "merge", "leave", "join")),
    Row("register:participants", "operator cfr"),
    Row("register:participant", "buyer operator cfr", lambda demo: ["LUCHSBYT"]),
    Row("register:gtps", f"{EVERY_PARTICIPANT} operator"),
    Row("register:gtp", "seller operator", lambda demo: ["GZARYA01"]),
    Row("register:capacity_contract", PARTIES, first(Contract, gtp="GZARYA01", buyer="LUCHSBYT")),
    Row("register:bilateral_contract", PARTIES, first(BilateralContract, number="DD-101")),
]
