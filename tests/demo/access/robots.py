from tests.demo.access import ANYONE, Row

ROWS = [
    Row("robots:sign_in", ANYONE),
    Row("robots:new_sign_in", ANYONE),
    # Only a robot's cookie opens these: a person's session does not.
    Row("robots:reports", ANYONE, status=403),
    Row("robots:report", ANYONE, status=403),
]
