from tests.demo.access import Row

ROWS = [Row(f"starting:{name}", "operator") for name in ("checklist", "questions", "workbook")]
