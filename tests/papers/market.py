"""One seller of 100 MW at 100,000 RUB and three buyers, in any months: 6.0, 3.6 and 2.4 million with 20% VAT."""

import io
from datetime import datetime, time
from decimal import Decimal

import openpyxl
import time_machine
from django.utils import timezone
from lxml import etree

from portal.papers.demo import invented_details
from registries.papers.packing import Packer
from settlement.clearing import sessions
from settlement.intake.services import load_rows
from settlement.market.models import Participant
from settlement.rules.period import Period
from tests.papers import tax_schemas
from tests.support import EXAMPLES, orem

SELLER = "SEVERGEN"
BUYERS = FIRST, SECOND, THIRD = ("SBYT0001", "SBYT0002", "SBYT0003")
DECEMBER, JANUARY = Period(2025, 12), Period(2026, 1)
SUPPLY = {"gtp": "GSEVER01", "mechanism": "kom"}


def on(day):
    return time_machine.travel(timezone.make_aware(datetime.combine(day, time(10))))


def enter_details():
    rows = [
        {"code": each.code, "name": each.name} | invented_details(each.code, number)
        for number, each in enumerate(Participant.objects.all(), 1)
    ]
    load_rows({"participants": rows})


def load_market():
    orem("load", EXAMPLES / "changes/input")
    enter_details()
    for period in (DECEMBER, JANUARY):
        volumes = {"obligation_mw": 100, "limit_mw": 100, "delivered_mw": 100, "unreadiness_mw": 0}
        peaks = {"P0000001": 50, "P0000002": 30, "P0000003": 20}
        load_rows(
            {
                "capacity_prices": [SUPPLY | {"period": period, "price": 100_000}],
                "capacity_volumes": [SUPPLY | volumes | {"period": period}],
                "peaks": [{"period": period, "gtp": g, "planned_mw": mw, "actual_mw": mw} for g, mw in peaks.items()],
            }
        )


def publish(day, period, stage, *options):
    with on(day):
        orem("settle", period, "--stage", stage, "--publish", *options)


def correct_price(day, period, price):
    with on(day):
        load_rows({"capacity_prices": [SUPPLY | {"period": period, "price": price}]})
    publish(day, period, "final", "--reason", "Уточнена цена")


def pay(day, **rub):
    """Buyers that are not named have all that they need."""
    balances = {code: int(Decimal(rub.get(code, 10**8)) * 100) for code in BUYERS}
    with on(day):
        return sessions.pay(day, balances | {SELLER: 0})[0]


class Made:
    """A pack's files. Where the tax service's schemas are at hand, every XML is held to them."""

    def __init__(self, company, period, **options):
        packer = Packer(company, period, **options)
        self.files = dict(packer.files(lambda done, total: None))
        self.problems = list(map(str, packer.problems))
        self.xml = {name: etree.fromstring(content) for name, content in self.files.items() if name.endswith(".xml")}
        for name in self.xml if tax_schemas.FOLDER.exists() else ():
            assert tax_schemas.faults(name, self.files[name]) == [], name

    @property
    def invoices(self):
        return {name: content for name, content in self.files.items() if name.startswith("ON_NSCHFDOPPR")}

    def documents(self, function, buyer=""):
        found = [root[0] for name, root in self.xml.items() if name.startswith(f"ON_NSCHFDOPPR_2DM-{buyer}")]
        return [document for document in found if document.get("Функция") == function]

    def act(self, counterparty):
        (root,) = (root for name, root in self.xml.items() if name.startswith(f"ON_AKTSVEROTP_2DM-{counterparty}"))
        return root.find(".//ТаблАкт")

    def sheet(self, name):
        (content,) = (content for file, content in self.files.items() if "_REGISTER_" in file)
        rows = openpyxl.load_workbook(io.BytesIO(content))[name].iter_rows(values_only=True)
        return [[Decimal(str(cell)) if isinstance(cell, float) else cell for cell in row] for row in rows]

    def totals(self):
        return {row[0]: row[-3:] for row in self.sheet("Реестр") if str(row[0]).startswith("Итого")}


def figures(document):
    """An invoice's date, rate, VAT and total."""
    total = document.find(".//ВсегоОпл")
    rate = document.find(".//СведТов").get("НалСт")
    return document[0].get("ДатаДок"), rate, total[0][0].text, total.get("СтТовУчНалВсего")
