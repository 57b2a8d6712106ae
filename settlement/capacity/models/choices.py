from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.messages import phrase
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

MARKET_TITLES.update({key: mechanism.title for key, mechanism in MECHANISMS.items()})
CLAIM_TITLES.update(
    {
        Kind.SHORTFALL_FINE: phrase("Shortfall fine"),
        Kind.UNREADINESS_FINE: phrase("Unreadiness fine"),
        Kind.WITHDRAWAL: phrase("Withdrawal sum"),
        Kind.SHORTENING: phrase("Shortening sum"),
        Kind.LACK_PURCHASE: phrase("Purchase for regulated contracts"),
    }
)


# Callables, so that declaring a mechanism needs no migration.
def mechanism_choices() -> list[tuple[str, StrOrPromise]]:
    return [(key, gettext_lazy(mechanism.title)) for key, mechanism in MECHANISMS.items()]


def kind_choices() -> list[tuple[str, StrOrPromise]]:
    return [(kind.value, gettext_lazy(CLAIM_TITLES[kind])) for kind in Kind]
