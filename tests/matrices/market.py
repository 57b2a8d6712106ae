"""A market small enough to work out on paper."""

from collections import Counter

import time_machine

from settlement.intake.services import load_rows
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of
from tests.remembering import remembered
from tests.support import orem

APRIL = Period(2025, 4)
GEN_A, GEN_B, SHOP_X, SHOP_Y = CODES = "GENAAAAA", "GENBBBBB", "SHOPXXXX", "SHOPYYYY"


def on(day):
    return time_machine.travel(f"{day} 09:00 +00:00")


@remembered
def load_register():
    kinds = {GEN_A: "generation", GEN_B: "generation", SHOP_X: "consumption", SHOP_Y: "consumption"}
    load_rows(
        {
            "participants": [{"code": code, "name": f'АО "Демо <{code}>"'} for code in CODES],
            "gtps": [gtp(f"P{code[1:]}", code, kind) for code, kind in kinds.items()],
        }
    )


def gtp(code, participant, kind, **dates):
    return {"code": code, "participant": participant, "kind": kind, "zone": 1, "region": 77, "installed_mw": 1} | dates


def load_positions(stage, sell, buy, period=APRIL, territory="main", sector="day_ahead", **more):
    """Each side maps a code to its kWh and roubles."""
    place = {"period": period, "stage": stage, "territory": territory, "sector": sector} | more
    rows = [
        place | {"side": side, "participant": code, "volume_kwh": kwh, "cost_rub": rub}
        for side, positions in (("sell", sell), ("buy", buy))
        for code, (kwh, rub) in positions.items()
    ]
    load_rows({"positions": rows})


def load_lists(period=APRIL, **lists):
    load_rows({"listings": [{"list": name, "period": period, "participant": code} for name, code in lists.items()]})


def settle(day, *arguments, period=APRIL):
    with on(day):
        return orem("settle", period, "--publish", *arguments)


def published(stage):
    return Run.objects.get(stage=f"matrix_{stage}", state="published")


def owed(stage):
    return {(claim.kind, claim.debtor, claim.creditor): claim.gross_kop for claim in claims_of(published(stage))}


def balances():
    """What each party gains under everything that is published, in kopecks."""
    net = Counter()
    for run in Run.objects.filter(state="published"):
        for claim in claims_of(run):
            net.update({claim.creditor: claim.gross_kop})
            net.subtract({claim.debtor: claim.gross_kop})
    return {code: kop for code, kop in net.items() if kop}
