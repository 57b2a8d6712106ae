"""Django's admin puts a model's name into these, which in Russian would need another case («Добавить поставка»).

Naming them here keeps them in the portal's catalogue, whose wording goes before Django's.
"""

from django.utils.translation import gettext_noop

_REWORDED = (
    gettext_noop("Add %(name)s"),
    gettext_noop("Add %s"),
    gettext_noop("Add another %(verbose_name)s"),
    gettext_noop("Change %s"),
    gettext_noop("Delete selected %(verbose_name_plural)s"),
    gettext_noop("Select %s to change"),
    gettext_noop("Select %s to view"),
    gettext_noop("View %s"),
)
