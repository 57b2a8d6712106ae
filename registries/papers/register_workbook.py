"""The register of a pack, as a workbook. A sheet with no rows is left out, except the first."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from django.db.models import Min, Sum

from registries.papers.companies import Companies, Company
from registries.papers.month import Correction, Month
from registries.papers.reconciling import Reconciliation
from registries.papers.register import DOCUMENTS, SECTIONS, RegisterRow, counterparty_of, register_rows, standings
from registries.papers.supplies import Contract, Item, changed_items
from registries.papers.tax_files import NO_VAT, spell_rate
from registries.sheets import Column, Sheet, Total, money
from registries.spelling import in_russian
from settlement.clearing.titles import market_title
from settlement.rules.clearing.debts import Movement
from settlement.rules.messages import Message, say
from settlement.storage.text import russian

Rows = Iterator[Sequence[Any]]

_PARTY = (Column("Код контрагента"), Column("Контрагент"), Column("ИНН"), Column("КПП"))
_CONTRACT = (Column("Вид договора"), Column("Номер договора"), Column("Дата договора", holds="date"))
_DOCUMENT = (Column("Документ"), Column("Номер"), Column("Дата", holds="date"))
_AMOUNTS = (Column("Ставка НДС"), money("Без НДС"), money("НДС"), money("С НДС"))


def _party(company: Company) -> tuple[str, ...]:
    return company.code, company.name, company.inn, company.kpp


def _contract(contract: Contract) -> tuple[Any, ...]:
    return russian(market_title(contract.market)), contract.number, contract.signed_on


def _figures(group: str) -> tuple[Column, ...]:
    return (
        Column("Количество", holds=11, group=group),
        Column("Цена", "руб.", holds=7, group=group),
        Column("Ставка НДС", group=group),
        *(money(title, group=group) for title in ("Без НДС", "НДС", "С НДС")),
    )


class RegisterWorkbook:
    def __init__(self, month: Month, companies: Companies) -> None:
        self.month = month
        self.companies = companies
        self._rows = register_rows(month, companies)

    def sheets(self, acts: Sequence[Reconciliation], problems: Sequence[Message]) -> list[Sheet]:
        others = (
            self._revisions(),
            self._corrections(),
            self._without_invoices(),
            self._ledger(),
            self._acts(acts),
            self._sheet("Замечания", "Чего не хватает", [Column("Замечание")], ([russian(each)] for each in problems)),
        )
        return [self._documents(), *(sheet for sheet in others if sheet.rows)]

    def _sheet(self, name: str, title: str, columns: Sequence[Column], rows: Rows, *notes: str) -> Sheet:
        own = self.companies[self.month.company]
        captions = [f"{own}, ИНН {own.inn or '—'}, КПП {own.kpp or '—'}", f"за {in_russian(self.month.period)}"]
        return Sheet(title, columns, list(rows), captions, notes, name=name)

    def _other_party(self, contract: Contract) -> tuple[str, ...]:
        return _party(counterparty_of(self.month, contract, self.companies))

    def _documents(self) -> Sheet:
        def rows() -> Rows:
            for section, grouped in groupby(self._rows, lambda row: row.section):
                title = russian(say(SECTIONS[section]))
                listed = list(grouped)
                for row in listed:
                    document = (title, _name_of(row), row.number, row.day)
                    amounts = (row.rate, row.net_rub, NO_VAT if row.vat_rub is None else row.vat_rub, row.gross_rub)
                    yield *document, *_party(row.counterparty), *_contract(row.contract), *amounts
                net_rub = sum(row.net_rub for row in listed)
                gross_rub = sum(row.gross_rub for row in listed)
                yield Total((f"Итого: {title.lower()}", *[None] * 11, net_rub, gross_rub - net_rub, gross_rub))

        return self._sheet(
            "Реестр",
            "Реестр документов для бухгалтерии",
            [Column("Раздел"), *_DOCUMENT, *_PARTY, *_CONTRACT, *_AMOUNTS],
            rows(),
            "Документы — проекты: продавец подписывает их и отправляет через своего оператора ЭДО.",
            "Пустой номер означает, что продавец еще не сформировал документ в портале.",
            "В строках исправлений и корректировок показана разница, а номер — того документа, который они меняют.",
        )

    def _revisions(self) -> Sheet:
        rows = (
            (row.number, row.own_number, row.day, *_party(row.counterparty), row.contract.number, russian(row.cause))
            for row in self._rows
            if row.cause
        )
        heading = (Column("Номер счета-фактуры"), Column("Номер исправления"), Column("Дата", holds="date"))
        return self._sheet(
            "Исправления",
            "Исправления счетов-фактур",
            [*heading, *_PARTY, Column("Номер договора"), Column("Причина")],
            rows,
            "Исправление повторяет счет-фактуру целиком, с тем же номером и датой. Первоначальный файл не меняется.",
            "Если реквизиты изменились позже и на дату счета-фактуры были верны, исправление отправлять не нужно.",
        )

    def _corrections(self) -> Sheet:
        def rows() -> Rows:
            for each in self.month.corrections():
                contract = each.after.contract
                number = each.paper.number if each.paper else ""
                heading = (each.run.version, each.day, each.run.reason, number, _what_to_do(each))
                for old, new in changed_items(each.before, each.after):
                    net_rub = new.net_rub - old.net_rub
                    gross_rub = new.gross_rub - old.gross_rub
                    yield (
                        *heading,
                        *self._other_party(contract),
                        contract.number,
                        new.name,
                        *_item(old, spell_rate(each.before.vat_rate)),
                        *_item(new, spell_rate(each.after.vat_rate)),
                        *(net_rub, gross_rub - net_rub, gross_rub),
                    )

        columns = [
            Column("Версия", holds=0),
            Column("Дата", holds="date"),
            *map(Column, ("Причина", "Номер УПД", "Что делать")),
            *_PARTY,
            *map(Column, ("Номер договора", "Товар")),
            *_figures("До изменения"),
            *_figures("После изменения"),
            *(money(title, group="Увеличение (уменьшение)") for title in ("Без НДС", "НДС", "С НДС")),
        ]
        limit = "Корректировочный счет-фактура есть только в печатной форме: у нас нет действующей схемы XML для УКД."
        rule = "Ставка НДС — та, что действовала в месяце поставки. УКД не нужен, если УПД уже учитывает изменение."
        return self._sheet("Корректировки", "Данные для корректировочных документов", columns, rows(), limit, rule)

    def _without_invoices(self) -> Sheet:
        def rows() -> Rows:
            for receipt in self.month.late_receipts:
                reason = "Аванс оплачен после месяца поставки: это оплата поставки, счет-фактура на аванс не нужен"
                contract = receipt.contract
                yield receipt.day, *self._other_party(contract), contract.number, receipt.gross_rub, reason
            for debt in self.month.moved_in.filter(entries__movement=Movement.PAID_BEFORE).annotate(
                paid_rub=Sum("entries__amount_rub"), moved_on=Min("entries__operation__day")
            ):
                other = self.companies[debt.debtor if debt.creditor == self.month.company else debt.creditor]
                reason = "Оплачено в прежней системе: ее платеж и счет-фактуру на аванс впишите в строки 5 и 5б УПД"
                yield debt.moved_on, *_party(other), debt.contract, debt.paid_rub, reason
            for record in self.month.void_records:
                other = self.companies[record.buyer if record.seller == self.month.company else record.seller]
                cause = "Документ повторяет другой или больше не нужен" if record.run_id else "Платеж сторнирован"
                reason = f"{cause}: счет-фактуру № {record.number} нужно аннулировать"
                yield record.day, *_party(other), record.contract, record.gross_rub, reason

        columns = [Column("Дата", holds="date"), *_PARTY, Column("Номер договора"), money("Сумма"), Column("Пояснение")]
        return self._sheet("Без счета-фактуры", "Платежи без счета-фактуры на аванс", columns, rows())

    def _ledger(self) -> Sheet:
        def rows() -> Rows:
            for contract, standing in standings(self.month):
                yield (
                    "Продажа" if contract.seller == self.month.company else "Покупка",
                    *self._other_party(contract),
                    contract.number,
                    standing.billed_rub,
                    standing.charged_rub,
                    standing.charged_rub - standing.billed_rub,
                    standing.charged_rub - standing.left_rub,
                    standing.left_rub,
                )

        amounts = ("По реестрам", "Начислено в ЦФР", "Расхождение", "Погашено", "Осталось оплатить")
        return self._sheet(
            "Сверка с ЦФР",
            "Реестры и лицевой счет",
            [Column("Сторона"), *_PARTY, Column("Номер договора"), *map(money, amounts)],
            rows(),
            "Суммы с НДС, на день формирования. До итогового расчета по реестрам показаны авансы.",
            "Остаток со знаком минус возвращает продавец. Штрафы и пени показаны в актах сверки.",
        )

    def _acts(self, acts: Sequence[Reconciliation]) -> Sheet:
        def rows() -> Rows:
            for act in acts:
                total = act.total
                figures = (total.opening_rub, total.debit_rub, total.credit_rub, total.closing_rub)
                yield act.number, *_party(self.companies[act.counterparty]), *figures

        amounts = ("Сальдо начальное", "Дебет", "Кредит", "Сальдо конечное")
        columns = [Column("Номер акта"), *_PARTY, *map(money, amounts)]
        return self._sheet("Акты сверки", "Акты сверки", columns, rows(), "Сальдо со знаком минус — ваш долг.")


def _name_of(row: RegisterRow) -> str:
    name = russian(say(DOCUMENTS[row.document]))
    return f"{name} № {row.own_number}" if row.own_number else name


def _what_to_do(correction: Correction) -> str:
    if not correction.is_after_the_invoice:
        return "УКД не нужен"
    return "нужно исправление" if correction.is_of_rate else "нужен УКД"


def _item(item: Item, rate: str) -> tuple[Any, ...]:
    vat = NO_VAT if item.vat_rub is None else item.vat_rub
    return item.quantity, item.price, rate if item.unit else None, item.net_rub, vat, item.gross_rub
