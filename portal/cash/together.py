"""For pages that show all of a holding's companies at once."""

from datetime import date
from functools import cached_property
from typing import Any

from django.utils import timezone

from portal.kit.access import PARTICIPANT
from portal.kit.endpoints import Endpoint
from portal.kit.scopes import OWN
from settlement.owed.selectors import Companies


class OfCompanies(Endpoint):
    """All the user's companies, or the one that `?company=` names."""

    roles = PARTICIPANT
    scope = OWN

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    @cached_property
    def _own(self) -> Companies:
        return Companies(self.viewer.recipients, self.today)

    @property
    def keep(self) -> dict[str, str]:
        """The query that keeps a link with the same companies. A merged company's money is its successor's."""
        return {"company": self._own.holder_of(self.viewer.company)} if self.request.GET.get("company") else {}

    @property
    def companies(self) -> list[str]:
        chosen = self.keep.get("company")
        return [code for code in self._own.living if chosen in (None, code)]

    def context(self) -> dict[str, Any]:
        names = {code: self.viewer.companies[code] for code in self._own.living}
        return {"companies": names, "chosen_company": self.keep.get("company")}
