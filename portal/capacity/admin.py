from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.identity.audit import audit
from portal.kit.admin import TableAdmin
from settlement.capacity.models import Supply
from settlement.capacity.services import conclude_missing_contracts
from settlement.rules.messages import Refusal
from settlement.storage.text import translated


@admin.register(Supply)
class SupplyAdmin(TableAdmin):
    actions = ["conclude_contracts"]

    @admin.action(description=_("Conclude the missing contracts, dated today"))
    def conclude_contracts(self, request: HttpRequest, supplies: QuerySet[Supply]) -> None:
        for supply in supplies.select_related("gtp"):
            try:
                count = conclude_missing_contracts(supply, timezone.localdate(), user=request.user)
            except Refusal as refusal:
                self.message_user(request, " ".join(map(translated, refusal.problems)), messages.ERROR)
            else:
                audit(request, "capacity:conclude", supply)
                facts = {"supply": supply, "count": count}
                self.message_user(request, gettext("%(supply)s: contracts concluded: %(count)s.") % facts)
