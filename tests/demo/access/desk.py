from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period

ROWS = [
    Row("month:bridge", EVERY_PARTICIPANT, last_period),
    Row("home:hub", SIGNED_IN, lambda demo: ["more"]),
    Row("home:go_to_month", SIGNED_IN, status=404),
]
