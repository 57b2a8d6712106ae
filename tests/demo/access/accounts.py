from tests.demo.access import ANYONE, Row

ROWS = [
    Row("accounts:sign_in", ANYONE),
    Row("accounts:sign_out", ANYONE, status=405),
    Row("accounts:language", ANYONE, status=302),
]
