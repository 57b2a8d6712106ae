import re

from portal.kit.areas import declared_areas
from portal.kit.endpoints import Action
from tests.support import ROOT


def test_no_template_draws_an_actions_button_by_hand():
    """The demo shows a record in a state or two, so the walk would miss a button of another state."""
    actions = {
        f"{area.name}:{route.name}"
        for area in declared_areas()
        for route in area.routes
        if issubclass(route.endpoint, Action)
    }
    by_hand = {
        (str(path.relative_to(ROOT)), route)
        for path in (ROOT / "templates").rglob("*.html")
        for route in re.findall(r"""<a class="button[^"]*"\s+href="{% url '([\w:]+)'""", path.read_text("utf-8"))
    }
    assert by_hand
    assert [each for each in by_hand if each[1] in actions] == [], "use {% button %}, which asks the action first"
