"""The statement of differences that comes with a corrected version. The form is ours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.utils import timezone

from registries.forms import Draft, Form, workbook
from registries.publishers import Publisher
from registries.sheets import Column, Sheet, Total, in_russian, money, spell_number
from settlement.clearing import selectors
from settlement.clearing.contracts import ContractNames
from settlement.clearing.differences import Difference, differences
from settlement.clearing.ledger import rub
from settlement.clearing.titles import kind_title, market_title
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import say
from settlement.runs.models import Run
from settlement.runs.selectors import previous_version
from settlement.storage.text import russian

STATEMENT_OF_DIFFERENCES = Form("DIFFERENCES", say("Statement of differences"))

_OWED = "Обязательство с НДС"
_MONTH = "Стоимость за месяц с НДС"
_COLUMNS = (
    *map(Column, ("Вид договора", "Платеж", "Договор", "Плательщик", "Получатель")),
    *(money(title, group=_OWED) for title in ("Было", "Стало", "Разница")),
    Column("Оплатить до", holds="date"),
    *(money(title, group=_MONTH) for title in ("Было", "Стало")),
)
_NOTES = (
    "Разница со знаком минус уменьшает неоплаченный долг; то, что уже уплачено, получатель возвращает плательщику.",
    "До указанной даты включительно пени на разницу не начисляются. Форма и срок оплаты приняты по допущению.",
)


class DifferencesPublisher(Publisher):
    calculator = "differences"
    in_every_run = True

    def parts(self, run: Run) -> Sequence[Any]:
        return ["all"] if previous_version(run) else []

    def drafts(self, run: Run, part: Any) -> Iterator[Draft]:
        earlier = previous_version(run)
        assert earlier, "only a corrected version has a part"
        by_recipient: dict[str, list[Difference]] = defaultdict(list)
        contracts = ContractNames()
        for each in differences(earlier, run, timezone.localdate(run.published_at)):
            for recipient in {each.terms.debtor, each.terms.creditor, CFR}:
                market, contract = contracts.of(each.terms, recipient in (each.terms.debtor, CFR))
                by_recipient[recipient].append(
                    each._replace(terms=each.terms._replace(market=market, contract=contract))
                )
        names = selectors.party_names()
        for recipient, own in sorted(by_recipient.items()):
            sheets = [_sheet(run, recipient, names.get(recipient, ""), own)]
            yield workbook(
                STATEMENT_OF_DIFFERENCES, recipient, run.period, run.version, sheets, reference=run.stage.upper()
            )


def _sheet(run: Run, recipient: str, name: str, own: Sequence[Difference]) -> Sheet:
    captions = [
        f"Получатель: {name} ({recipient})",
        f"{russian(run.stage_title)}, {in_russian(run.period)}",
        f"Версия {run.version} по сравнению с версией {run.version - 1}",
        f"Причина: {run.reason}",
    ]
    if recipient != CFR:
        net_kop = sum(each.kop if each.terms.debtor == recipient else -each.kop for each in own)
        outcome = "к доплате участником" if net_kop > 0 else "в пользу участника"
        captions.append(f"Итого {outcome}: {spell_number(rub(abs(net_kop)), 2)} руб.")
    return Sheet("Ведомость расхождений", _COLUMNS, _rows(own, recipient), captions, _NOTES, name="Расхождения")


def _rows(own: Sequence[Difference], recipient: str) -> Iterator[Any]:
    """What a company pays and what it receives get no common total."""

    def section(each: Difference) -> tuple[str, str, bool]:
        return each.terms.market, each.terms.kind, each.terms.debtor == recipient

    for (market, kind, _), found in groupby(sorted(own, key=section), section):
        lines = list(found)
        titles = russian(market_title(market)), russian(kind_title(kind, reverse=False))
        for each in lines:
            parties = each.terms.contract, each.terms.debtor, each.terms.creditor
            months = _rub(each.month_before_kop), _rub(each.month_after_kop)
            yield *titles, *parties, rub(each.before_kop), rub(each.after_kop), rub(each.kop), each.pay_by, *months
        before, after = sum(each.before_kop for each in lines), sum(each.after_kop for each in lines)
        sums = rub(before), rub(after), rub(after - before)
        yield Total(("Итого по измененным строкам", None, None, None, None, *sums, None, None, None))


def _rub(kop: int | None) -> Decimal | None:
    return None if kop is None else rub(kop)
