"""A УПД or an advance invoice in the tax service's format 5.03."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from registries.papers.companies import Companies, Company
from registries.papers.drafting import PRINTED_DETAILS
from registries.papers.models import Invoice
from registries.papers.month import Paper
from registries.papers.supplies import Item
from registries.papers.tax_files import (
    NO_VAT,
    ROUBLE,
    RUSSIA,
    File,
    dotted,
    file_id,
    signers_name,
    spell_rate,
    tax_file,
)
from registries.spelling import in_russian
from registries.writers.xml import Markup, element
from settlement.rules.messages import Refusal, say
from settlement.rules.numbers import plain

BUYERS_DETAILS = (*PRINTED_DETAILS, "edo_id")
SELLERS_DETAILS = (*BUYERS_DETAILS, "signer_name")

UPD = "Универсальный передаточный документ"
_TRANSFER = "Документ об отгрузке товаров (выполнении работ), передаче имущественных прав (документ об оказании услуг)"
_RATES = {
    "0%",
    "5%",
    "7%",
    "10%",
    "18%",
    "20%",
    "22%",
    "5/105",
    "7/107",
    "10/110",
    "18/118",
    "20/120",
    "22/122",
    NO_VAT,
}
_FOR_AN_ADVANCE = "2"  # СпОбстФСЧФ, as we read the schema: its rules excuse this value from naming a shipment
_OTHER_AUTHORITY = "6"  # СпосПодтПолном: the portal does not know on what authority the signer acts
_LONGEST_ORDER_NUMBER = 30


def has_details_for_xml(paper: Paper, companies: Companies) -> bool:
    contract = paper.bill.contract
    return companies.have((contract.seller, SELLERS_DETAILS), (contract.buyer, BUYERS_DETAILS))


def invoice_xml(paper: Paper, record: Invoice, companies: Companies) -> File:
    seller, buyer = companies[record.seller], companies[record.buyer]
    drafted = timezone.localtime(record.drafted_at)
    attributes = {
        "КНД": "1115131",
        "Функция": "СЧФ" if paper.is_advance else "СЧФДОП",
        "ПоФактХЖ": None if paper.is_advance else _TRANSFER,
        "НаимДокОпр": None if paper.is_advance else UPD,
        "ДатаИнфПр": dotted(drafted),
        "ВремИнфПр": f"{drafted:%H.%M.%S}",
        "НаимЭконСубСост": seller.name,
    }
    signer = {"Должн": seller.signer_position or None, "СпосПодтПолном": _OTHER_AUTHORITY}
    content = element(
        "Документ",
        attributes,
        _heading(paper, seller, buyer),
        _table(paper),
        None if paper.is_advance else _transfer(paper, record),
        element("Подписант", signer, signers_name(seller)),
    )
    identity = f"{record.period} {record.subject} {record.number} {record.gross_rub} {record.vat_rub}"
    identifier = file_id("ON_NSCHFDOPPR", buyer, seller, drafted, identity) + "_0_0_0_0_0_00"
    return tax_file(identifier, "5.03", content)


def _reference(tag: str, name: str, number: str, day: date) -> Markup:
    return element(tag, {"РеквНаимДок": name, "РеквНомерДок": number, "РеквДатаДок": dotted(day)})


def _party(tag: str, company: Company) -> Markup:
    identity = element("СвЮЛУч", {"НаимОрг": company.name, "ИННЮЛ": company.inn, "КПП": company.kpp})
    address = element("АдрИнф", {"КодСтр": RUSSIA, "НаимСтран": "Россия", "АдрТекст": company.address})
    return element(tag, {}, element("ИдСв", {}, identity), element("Адрес", {}, address))


def _heading(paper: Paper, seller: Company, buyer: Company) -> Markup:
    circumstances: Markup | None
    if paper.is_advance:
        shipment = None
        circumstances = element("ДопСвФХЖ1", {"СпОбстФСЧФ": _FOR_AN_ADVANCE})
    else:
        shipment = _reference("ДокПодтвОтгрНом", UPD, paper.number, paper.day)
        cited = [_reference("СопрДокФХЖ", "АСЧФ", each.number, each.day) for each in paper.cited_advances]
        circumstances = element("ДопСвФХЖ1", {}, *cited) if cited else None
    payments = [
        element("СвПРД", {"НомерПРД": number[:_LONGEST_ORDER_NUMBER], "ДатаПРД": dotted(day)})
        for number, day in paper.payment_orders
    ]
    return element(
        "СвСчФакт",
        {"НомерДок": paper.number, "ДатаДок": dotted(paper.day)},
        _party("СвПрод", seller),
        *payments,
        shipment,
        _party("СвПокуп", buyer),
        element("ДенИзм", {"КодОКВ": ROUBLE, "НаимОКВ": "Российский рубль"}),
        circumstances,
    )


def _tax(tag: str, vat_rub: Decimal | None) -> Markup:
    return element(tag, {}, element("БезНДС", {}, NO_VAT) if vat_rub is None else element("СумНал", {}, vat_rub))


def _line(number: int, item: Item, rate: str) -> Markup:
    attributes: dict[str, object] = {"НомСтр": number, "НаимТов": item.name}
    if item.unit and item.quantity and item.price:
        attributes |= {
            "ОКЕИ_Тов": item.unit.okei,
            "НаимЕдИзм": item.unit.name,
            "КолТов": plain(item.quantity),
            "ЦенаТов": plain(item.price),
        }
    attributes |= {"СтТовБезНДС": item.net_rub if item.unit else None, "НалСт": rate, "СтТовУчНал": item.gross_rub}
    no_excise = element("Акциз", {}, element("БезАкциз", {}, "без акциза"))
    return element("СведТов", attributes, no_excise, _tax("СумНал", item.vat_rub))


def _table(paper: Paper) -> Markup:
    bill = paper.bill
    rate = spell_rate(bill.vat_rate, of_advance=paper.is_advance)
    if rate not in _RATES:
        raise Refusal(say("The tax service's format has no VAT rate of %(rate)s.", rate=rate))
    totals = {"СтТовБезНДСВсего": None if paper.is_advance else bill.net_rub, "СтТовУчНалВсего": bill.gross_rub}
    return element(
        "ТаблСчФакт",
        {},
        *(_line(number, item, rate) for number, item in enumerate(bill.items, 1)),
        element("ВсегоОпл", totals, _tax("СумНалВсего", bill.vat_rub)),
    )


def _transfer(paper: Paper, record: Invoice) -> Markup:
    contract = paper.bill.contract
    period = record.period
    attributes = {
        "СодОпер": f"{contract.goods} передана за {in_russian(period)}",
        "ДатаПер": dotted(period.last_day),
        "ДатаНачПер": dotted(period.first_day),
        "ДатаОконПер": dotted(period.last_day),
    }
    basis = _reference("ОснПер", "Договор", contract.number, contract.signed_on)
    return element("СвПродПер", {}, element("СвПер", attributes, basis))
