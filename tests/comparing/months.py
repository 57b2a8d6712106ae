"""A published month's exports, put into each format that the old system may give."""

import csv
import io
import shutil
from collections import defaultdict
from decimal import Decimal
from xml.etree import ElementTree

from django.core.management import CommandError, call_command

from registries.comparing.models import Comparison
from tests.remembering import remembered
from tests.support import load_example, orem

PERIOD = "2024-02"
KINDS = {"FACT_LIAB": "final", "FINE_LIAB": "shortfall_fine", "FINE_NOT_READY": "unreadiness_fine", "DD": "final"}
SUMMED = ("qnt", "act-amount", "vat-amount", "payment-amount")


@remembered
def publish_the_example(name="capacity", period=PERIOD):
    load_example(name)
    orem("settle", period, "--publish")


def official_rows(export):
    """The XML's rows as `official_lines`."""
    for path in sorted(export.glob("CFR/*_REESTR_*.xml")):
        form = path.name.partition("_REESTR_")[2].partition("_XML")[0]
        for row in (each.attrib for each in ElementTree.parse(path).getroot()):
            kind = f"advance_{path.name.split('_')[-2]}" if form == "AVANS_LIAB" else KINDS.get(form, "true_up")
            sign = -1 if row.get("payment-kind") == "refund" else 1
            yield {
                "kind": kind,
                "contract": row["contract-number"],
                "amount_rub": sign * Decimal(row["payment-amount"]),
                "gtp": row.get("object-supply", ""),
                "buyer_gtp": row.get("object-consume", ""),
                "volume_mw": "" if form == "DD" else row.get("qnt", ""),
                "price": row.get("unit-price", ""),
                "vat_rub": row.get("vat-amount") and sign * Decimal(row["vat-amount"]),
            }


def write_table(path, rows, columns=None):
    rows = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns or rows[0], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return [path]


def _by_contract(export, folder):
    for path in export.glob("CFR/*_REESTR_*.xml"):
        package = ElementTree.parse(path).getroot()
        contracts = defaultdict(list)
        for row in list(package):
            contracts[row.get("contract-number")].append(row.attrib)
            package.remove(row)
        for rows in contracts.values():
            sums = {name: str(sum(Decimal(row[name]) for row in rows)) for name in SUMMED if rows[0].get(name)}
            ElementTree.SubElement(package, "row", rows[0] | sums | {"object-consume": ""})
        ElementTree.ElementTree(package).write(folder / path.name, encoding="windows-1251")
    return [folder]


FORMATS = {
    "everything": lambda export, folder: [export],
    "xml": lambda export, folder: sorted(export.glob("CFR/*.xml")),
    "xml by contract": _by_contract,
    "sellers' workbooks": lambda export, folder: sorted(export.glob("*/*_GEN_*.xlsx")),
    "buyers' workbooks": lambda export, folder: sorted(export.glob("*/*_CON_*.xlsx")),
    "zip": lambda export, folder: [shutil.make_archive(folder / "month", "zip", export)],
    "official lines": lambda export, folder: write_table(folder / "official_lines.csv", official_rows(export)),
    "amounts by line": lambda export, folder: write_table(
        folder / "old.csv", official_rows(export), ("kind", "contract", "amount_rub", "buyer_gtp")
    ),
    "amounts alone": lambda export, folder: write_table(
        folder / "old.csv", official_rows(export), ("kind", "contract", "amount_rub")
    ),
}


def compare(*arguments, period=PERIOD):
    """The rows that the command prints. Its exit code must agree with them."""
    out = io.StringIO()
    code = 0
    try:
        call_command("compare", period, *map(str, arguments), stdout=out, stderr=io.StringIO())
    except CommandError as error:
        if error.returncode != 1:
            raise
        code = 1
    rows = list(csv.DictReader(io.StringIO(out.getvalue())))
    assert code == bool(rows)
    return rows


def roots():
    return sorted((finding.root, finding.subject) for finding in Comparison.objects.first().findings.all())
