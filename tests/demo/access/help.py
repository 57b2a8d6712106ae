from tests.demo.access import SIGNED_IN, Row

ROWS = [Row("help:own", SIGNED_IN), Row("help:page", SIGNED_IN, lambda demo: ["clearing"])]
