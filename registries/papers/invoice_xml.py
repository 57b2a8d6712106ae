"""A УПД or an advance invoice in the tax service's format 5.03."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils import timezone

from registries.papers.companies import Companies, Company, is_full_name
from registries.papers.contents import PRINTED_DETAILS, Content
from registries.papers.drafting import with_a_signer
from registries.papers.models import Invoice
from registries.papers.month import Paper, Revision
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


def has_details_to_send(revision: Revision, companies: Companies) -> bool:
    """Only the ЭДО ids are read anew: they say where the file goes, and are no part of the invoice."""
    content = revision.content
    signer = () if is_full_name(content.seller.signer_name) else ("signer_name",)
    return companies.have((content.seller.code, ("edo_id", *signer)), (content.buyer.code, ("edo_id",)))


def invoice_xml(paper: Paper, record: Invoice, companies: Companies) -> File:
    """The paper's latest revision."""
    return revision_xml(replace(paper, record=record).drafted(companies)[-1], companies)


def revision_xml(revision: Revision, companies: Companies) -> File:
    content = with_a_signer(revision, companies).content
    seller = content.seller
    drafted = timezone.localtime(revision.drafted_at)
    attributes = {
        "КНД": "1115131",
        "Функция": "СЧФ" if content.is_advance else "СЧФДОП",
        "ПоФактХЖ": None if content.is_advance else _TRANSFER,
        "НаимДокОпр": None if content.is_advance else UPD,
        "ДатаИнфПр": dotted(drafted),
        "ВремИнфПр": f"{drafted:%H.%M.%S}",
        "НаимЭконСубСост": seller.name,
    }
    signer = {"Должн": seller.signer_position or None, "СпосПодтПолном": _OTHER_AUTHORITY}
    document = element(
        "Документ",
        attributes,
        _heading(revision),
        _table(content),
        None if content.is_advance else _transfer(content, revision.record),
        element("Подписант", signer, signers_name(seller)),
    )
    sender = replace(seller, edo_id=companies[seller.code].edo_id)
    identifier = file_id("ON_NSCHFDOPPR", companies[content.buyer.code], sender, drafted, revision.file_key)
    return tax_file(f"{identifier}_0_0_0_0_0_00", "5.03", document)


def _reference(tag: str, name: str, number: str, day: date) -> Markup:
    return element(tag, {"РеквНаимДок": name, "РеквНомерДок": number, "РеквДатаДок": dotted(day)})


def _party(tag: str, company: Company) -> Markup:
    identity = element("СвЮЛУч", {"НаимОрг": company.name, "ИННЮЛ": company.inn, "КПП": company.kpp})
    address = element("АдрИнф", {"КодСтр": RUSSIA, "НаимСтран": "Россия", "АдрТекст": company.address})
    return element(tag, {}, element("ИдСв", {}, identity), element("Адрес", {}, address))


def _heading(revision: Revision) -> Markup:
    content, record = revision.content, revision.record
    circumstances: Markup | None
    if content.is_advance:
        shipment = None
        circumstances = element("ДопСвФХЖ1", {"СпОбстФСЧФ": _FOR_AN_ADVANCE})
    else:
        shipment = _reference("ДокПодтвОтгрНом", UPD, record.number, record.day)
        cited = [_reference("СопрДокФХЖ", "АСЧФ", each.number, each.day) for each in content.advances]
        circumstances = element("ДопСвФХЖ1", {}, *cited) if cited else None
    payments = [
        element("СвПРД", {"НомерПРД": order.number[:_LONGEST_ORDER_NUMBER], "ДатаПРД": dotted(order.day)})
        for order in content.payments
    ]
    return element(
        "СвСчФакт",
        {"НомерДок": record.number, "ДатаДок": dotted(record.day)},
        element("ИспрДок", {"НомИспр": revision.number, "ДатаИспр": dotted(revision.day)}) if revision.number else None,
        _party("СвПрод", content.seller),
        *payments,
        shipment,
        _party("СвПокуп", content.buyer),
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


def _table(content: Content) -> Markup:
    bill = content.bill
    rate = spell_rate(bill.vat_rate, of_advance=content.is_advance)
    if rate not in _RATES:
        raise Refusal(say("The tax service's format has no VAT rate of %(rate)s.", rate=rate))
    totals = {"СтТовБезНДСВсего": None if content.is_advance else bill.net_rub, "СтТовУчНалВсего": bill.gross_rub}
    return element(
        "ТаблСчФакт",
        {},
        *(_line(number, item, rate) for number, item in enumerate(bill.items, 1)),
        element("ВсегоОпл", totals, _tax("СумНалВсего", bill.vat_rub)),
    )


def _transfer(content: Content, record: Invoice) -> Markup:
    contract = content.bill.contract
    period = record.period
    attributes = {
        "СодОпер": f"{contract.goods} передана за {in_russian(period)}",
        "ДатаПер": dotted(period.last_day),
        "ДатаНачПер": dotted(period.first_day),
        "ДатаОконПер": dotted(period.last_day),
    }
    basis = _reference("ОснПер", "Договор", contract.number, contract.signed_on)
    return element("СвПродПер", {}, element("СвПер", attributes, basis))
