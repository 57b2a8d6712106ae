"""The monthly report on payment discipline. The form is our own: the texts that we have give none."""

from collections.abc import Sequence

from registries.captions import version_caption
from registries.sheets import Column, Sheet, Total, in_russian, money, spell_number
from settlement.clearing.titles import market_title
from settlement.owed.discipline import LARGEST_COUNTED, Collected, Discipline, Share
from settlement.rules.period import Period
from settlement.storage.text import russian

_METHOD = (
    "Уровень расчетов определен по платежам за электроэнергию и мощность, срок оплаты которых истек. "
    "Зачет считается оплатой, списание — нет. Задолженность, исключенная из мониторинга, не учитывается. "
    "Показатели приняты по допущению."
)


def report_sheets(period: Period, version: int = 1) -> list[Sheet]:
    found = Discipline(period.last_day, monitored=True)
    return [
        _collected(found, period, version),
        Sheet(
            "Динамика просроченной задолженности",
            [Column("Дата", holds="date"), money("Просрочено")],
            [tuple(point) for point in found.trend],
            name="Динамика",
            landscape=False,
        ),
        _shares("Должники", found.debtors, found),
        _shares("Кредиторы", found.creditors, found),
    ]


def _figures(row: Collected) -> tuple[object, ...]:
    return row.billed_rub, row.paid_rub, row.written_off_rub, row.unpaid_rub, row.paid_percent


def _collected(found: Discipline, period: Period, version: int) -> Sheet:
    captions = [
        f"По состоянию на {found.day:%d.%m.%Y}",
        version_caption(version),
        f"Просрочено, включая штрафы и пени: {spell_number(found.overdue_rub, 2)} руб.",
    ]
    if found.concentration_percent is not None:
        captions.append(
            f"Доля {LARGEST_COUNTED} крупнейших должников: {spell_number(found.concentration_percent, 2)} %"
        )
    return Sheet(
        f"Отчет о платежной дисциплине на оптовом рынке за {in_russian(period)}",
        [
            Column("Расчетный период"),
            Column("Вид договора"),
            *map(money, ("Срок оплаты истек", "Оплачено", "Списано", "Не оплачено")),
            Column("Уровень расчетов", "%", 2),
        ],
        [
            *(
                (row.period and in_russian(row.period), russian(market_title(row.market)), *_figures(row))
                for row in found.collected
            ),
            Total(("Итого", None, *_figures(found.in_all))),
        ],
        captions,
        [_METHOD],
        name="Уровень расчетов",
        landscape=False,
    )


def _shares(title: str, shares: Sequence[Share], found: Discipline) -> Sheet:
    return Sheet(
        title,
        [Column("Участник"), Column("Код"), money("Просрочено"), Column("Доля", "%", 2)],
        [
            *((share.name, share.code, share.overdue_rub, share.percent) for share in shares),
            Total(("Итого", None, found.overdue_rub, None)),
        ],
        name=title,
        landscape=False,
    )
