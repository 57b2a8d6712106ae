from lxml import etree

from registries.models import Document
from tests.support import document_bytes


def test_the_demo_gives_cfr_its_open_month_by_contract(demo):
    for period, by_contract in ((demo.open_period - 1, False), (demo.open_period, True)):
        advances = Document.objects.filter(form="KOMMOD_CFR_REESTR_AVANS_LIAB_XML", period=period).latest("id")
        numbers = [row.get("contract-number") for row in etree.fromstring(document_bytes(advances.file_name))]
        assert (len(numbers) == len(set(numbers))) == by_contract
