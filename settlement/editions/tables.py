from django.utils.translation import gettext_lazy as _

from settlement.editions import checks, services
from settlement.editions.models import OfficialComponent, ProposedEdition
from settlement.intake.schema import Column, Table, register
from settlement.rules.messages import phrase

_MARKS = {"из регламента": "stated", "from the regulation": "stated", "допущение": "assumed"}

register(
    Table(
        "rule_editions",
        _("Editions of the rules"),
        ProposedEdition,
        key=("rule", "since"),
        columns=(
            Column("rule", "Правило"),
            Column("since", "Действует с периода"),
            Column("formula", "Формула"),
            Column("source", "Источник", stored_as="basis"),
            Column("mark", "Статус формулы", spellings=_MARKS),
        ),
        check=checks.check_editions,
        after_store=services.receive,
        undone_by=phrase("An edition is replaced by another, on its rule's page."),
    ),
    Table(
        "official_components",
        _("Components of official prices"),
        OfficialComponent,
        key=("period", "gtp", "component"),
        columns=(
            Column("period", "Расчетный период", aliases=("Период",)),
            Column("gtp", "Код ГТП", aliases=("ГТП",)),
            Column("component", "Составляющая цены"),
            Column("value", "Значение"),
        ),
        check=checks.check_components,
    ),
)
