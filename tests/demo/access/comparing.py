from registries.comparing.models import Comparison
from tests.demo.access import Row, last_period


def comparison(demo):
    return [Comparison.objects.first().pk]


ROWS = [
    Row("comparing:start", "operator", last_period),
    Row("comparing:list", "operator", last_period),
    *(Row(f"comparing:{name}", "operator", comparison) for name in ("detail", "findings", "differences")),
]
