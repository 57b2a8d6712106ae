"""For pages that show all of a holding's companies at once."""

from datetime import date
from functools import cached_property
from typing import Any

from django.utils import timezone

from portal.kit.access import PARTICIPANT
from portal.kit.endpoints import Endpoint
from portal.kit.scopes import OWN


class OfCompanies(Endpoint):
    """All the user's companies, or the one that `?company=` names."""

    roles = PARTICIPANT
    scope = OWN

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @property
    def keep(self) -> dict[str, str]:
        """The query that keeps a link with the same companies."""
        return {"company": self.viewer.company} if self.request.GET.get("company") else {}

    @property
    def companies(self) -> list[str]:
        return [self.viewer.company] if self.keep else self.viewer.recipients

    def context(self) -> dict[str, Any]:
        return {"companies": self.viewer.companies, "chosen_company": self.keep.get("company")}
