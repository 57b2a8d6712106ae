from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.identity.audit import audit
from portal.kit.admin import TableAdmin
from settlement.capacity.models import Contract, Supply
from settlement.capacity.numbering import succeeds_from, succession_note
from settlement.capacity.services import conclude_missing_contracts
from settlement.market.published import published_months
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
                self._tell_concluded(request, supply, count)

    def _tell_concluded(self, request: HttpRequest, supply: Supply, count: int) -> None:
        facts = {"supply": supply, "count": count}
        if count:
            audit(request, "capacity:conclude", supply)
            self.message_user(request, gettext("%(supply)s: contracts concluded: %(count)s.") % facts)
        else:
            self.message_user(
                request, gettext("%(supply)s lacks no contract, so none was concluded.") % facts, messages.WARNING
            )


@admin.register(Contract)
class _ContractAdmin(TableAdmin):
    def get_search_fields(self, request: HttpRequest) -> list[str]:
        return [*self.search_fields, "buyer__name"]

    def save_model(self, request: HttpRequest, obj: Contract, form: Any, change: bool) -> None:
        """As in a load, a new number with a later date is a new contract."""
        if change and set(form.changed_data) - {"change_reason"} == {"number", "signed_on"}:
            stored = Contract.objects.get(pk=obj.pk)
            latest = (
                Contract.objects.filter(gtp=obj.gtp_id, mechanism=obj.mechanism, buyer=obj.buyer_id)
                .in_order_of_force()
                .last()
            )
            if stored == latest and (month := succeeds_from(obj.signed_on, stored, published_months())):
                obj.pk, obj.since, change = None, month, False
                messages.warning(request, translated(succession_note(1, month)))
        super().save_model(request, obj, form, change)
