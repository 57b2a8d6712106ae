"""Comparing a whole month with its own exports, as they are and with every line changed."""

import csv
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import iterparse

from benchmarks.installation import Installation
from benchmarks.month import PERIOD, load_market, settle

_KINDS = {"FACT_LIAB": "final", "FINE_LIAB": "shortfall_fine", "TRUEUP_LIAB": "true_up"}


def _official_lines(packages: Path, table: Path) -> Path:
    with table.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["kind", "contract", "amount_rub", "gtp", "buyer_gtp", "volume_mw", "price", "vat_rub"])
        for path in sorted(packages.glob("*.xml")):
            form = path.name.partition("_REESTR_")[2].partition("_XML")[0]
            kind = _KINDS.get(form) or f"advance_{path.name.split('_')[-2]}"
            for _, element in iterparse(path):
                if row := element.attrib if element.tag == "row" else None:
                    sign = -1 if row.get("payment-kind") == "refund" else 1
                    gross, vat = (
                        row.get(name) and sign * Decimal(row[name]) for name in ("payment-amount", "vat-amount")
                    )
                    places = (row.get(name) for name in ("object-supply", "object-consume", "qnt", "unit-price"))
                    writer.writerow([kind, row["contract-number"], gross, *places, vat])
                    element.clear()
    return table


def _compare(installation: Installation, *paths: Path) -> str:
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as told:
        command = installation.start(sys.executable, "manage.py", "compare", PERIOD, *paths, stderr=told)
        _, status, usage = os.wait4(command.pid, 0)
        command.returncode = os.waitstatus_to_exitcode(status)
        told.seek(0)
        if command.returncode not in (0, 1):
            raise RuntimeError(told.read())
        answer = next(line.partition(":")[0] for line in told if "lines agree" in line)
    findings = "SELECT root FROM comparing_finding WHERE comparison_id = (SELECT max(id) FROM comparing_comparison)"
    roots = ", ".join(root for (root,) in installation.sql(findings)[:5]) or "none"
    return (
        f"{time.perf_counter() - started:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of processor, "
        f"peak {usage.ru_maxrss // 1024} MB; {answer}; roots: {roots}"
    )


def _measure(folder: Path, size: str) -> Iterator[str]:
    export = folder / "export"
    with Installation(folder / "home") as installation:
        load_market(installation, size)
        yield f"the month: {settle(installation).lines:,} lines, and its true-ups"
        installation.orem("export", PERIOD, "--out", export)
        yield f"ЦФР's XML: {_compare(installation, export / 'CFR')}"
        table = _official_lines(export / "CFR", folder / "official_lines.csv")
        yield f"official_lines: {_compare(installation, table)}"
        yield f"the sellers' workbooks: {_compare(installation, *export.glob('S*'))}"
        peaks = folder / "peaks.csv"
        peaks.write_text(f"period,gtp,planned_mw,actual_mw\n{PERIOD},P0000007,950,950\n")
        installation.orem("load", peaks)
        installation.orem("settle", PERIOD)
        yield f"ЦФР's XML against a draft with another peak: {_compare(installation, export / 'CFR')}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="orem-bench-") as scratch:
        for line in _measure(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else "real"):
            print(line, flush=True)
