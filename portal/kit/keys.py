"""Words for the keys that the engine makes up, so that none reaches a page. The API and exports keep the keys."""

import re

from django.utils.translation import gettext

from settlement.matrices.models import Territory
from settlement.runs.calculators import MARKET_TITLES

_MATRIX_CONTRACT = re.compile(r"(?P<territory>[\w-]+)/(?P<market>[a-z_]+)")
_POOL = re.compile(r"zone (?P<zone>\S+)(?: region (?P<region>\S+))?(?: free-flow (?P<flow>.+?))?(?P<grid> with grid)?")
_SUPPLY = re.compile(r"(?P<gtp>[A-Z0-9]{8}) (?P<market>[a-z_]+)")


def worded(text: str) -> str:
    """Any other text stays as it is."""
    if " " not in text and "/" not in text:  # no key is so, and most cells are
        return text
    if pool := _POOL.fullmatch(text):
        return _buyers_of(pool)
    if (supply := _SUPPLY.fullmatch(text)) and supply["market"] in MARKET_TITLES:
        return ", ".join((supply["gtp"], gettext(MARKET_TITLES[supply["market"]])))
    matrix = _MATRIX_CONTRACT.fullmatch(text)
    if matrix and matrix["market"] in MARKET_TITLES and matrix["territory"] in Territory.values:
        return ", ".join((gettext(MARKET_TITLES[matrix["market"]]), str(Territory(matrix["territory"]).label)))
    return text


def _buyers_of(pool: re.Match[str]) -> str:
    words = [gettext("Price zone %(zone)s") % pool.groupdict()]
    if pool["region"]:
        words.append(gettext("region %(region)s") % pool.groupdict())
    if pool["flow"]:
        words.append(gettext("free-flow zone %(flow)s") % pool.groupdict())
    if pool["grid"]:
        words.append(gettext("with the grid company"))
    return ", ".join(words)
