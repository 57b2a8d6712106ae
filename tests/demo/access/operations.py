from tests.demo.access import ANYONE, Row

ROWS = [Row("operations:health", ANYONE, status=503)]  # no worker runs beside these tests
