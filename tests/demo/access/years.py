from tests.demo.access import SIGNED_IN, Row

_STAFF = "operator cfr council"


def sellers_year(demo):
    return ["ZARYAGEN", demo.closed_periods[-1].year]


ROWS = [
    Row("years:market", _STAFF),
    Row("years:open", SIGNED_IN, status=302),
    Row("years:year", f"seller {_STAFF}", sellers_year),
    Row("years:contracts", f"seller {_STAFF}", sellers_year),
    Row("years:statement", f"seller {_STAFF}", sellers_year),
    Row("years:documents", "seller operator", lambda demo: ["ZARYAGEN"]),
]
