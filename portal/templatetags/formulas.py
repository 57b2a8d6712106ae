from typing import Any

from django import template

from portal.rules.prices import comparison_context
from settlement.capacity.models import SupplyPrice

register = template.Library()


@register.inclusion_tag("rules/comparison.html", takes_context=True)
def official_comparison(context: Any, price: SupplyPrice) -> dict[str, Any]:
    return {"request": context["request"], **comparison_context(price)}
