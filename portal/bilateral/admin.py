"""The admin enters contracts that were filed on paper. A contract and its terms are checked as one."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.identity.audit import audit
from portal.kit import formats
from portal.kit.admin import ReasonedForm, TableAdmin
from portal.kit.forms import DateField
from settlement.bilateral import registering, selectors
from settlement.bilateral.models import Contract, PackageShare, Term
from settlement.rules.bilateral import conditions
from settlement.runs.changing import changing_inputs


class FiledContractForm(ReasonedForm):
    filed_on = DateField(
        label=_("Application filed on"),
        initial=timezone.localdate,
        help_text=_("The day on which both parties filed this contract, or this change. Its deadline is checked."),
    )

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        # The terms' formset sees only the instance. With no date on it, it knows that the contract is not ready.
        self.instance.filed_on = None if self.errors else self.cleaned_data["filed_on"]


class TermsFormSet(forms.BaseInlineFormSet[Term, Contract, Any]):
    def clean(self) -> None:
        super().clean()
        contract = self.instance
        filed_on = getattr(self.instance, "filed_on", None)
        if filed_on is None or any(self.errors):
            return
        rows = [form.cleaned_data for form in self.forms if form.cleaned_data and not form.cleaned_data["DELETE"]]
        terms = {(row["station"], row["period"]): conditions.Term(row["limit_mwh"], row["price"]) for row in rows}
        shares = selectors.shares_by_package([contract.package])[contract.package]
        registering.lock_register()
        breaches = registering.breaches_of(
            [selectors.as_conditions(contract, terms, shares)], filed_on={contract.number: filed_on}
        )
        if problems := [formats.anything(breach.problem) for _, breach in breaches]:
            raise forms.ValidationError(problems)


class TermsInline(admin.TabularInline[Term, Contract]):
    model = Term
    formset = TermsFormSet
    fields = ("station", "period", "limit_mwh", "price")
    extra = 1


class NoRevertAdmin(TableAdmin):
    """Going back to an earlier row is a change like any other, and must pass the rules."""

    def revert_disabled(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method == "POST":
            raise PermissionDenied
        return super().history_form_view(request, *args, **kwargs)


@admin.register(Contract)
class ContractAdmin(NoRevertAdmin):
    form = FiledContractForm  # type: ignore[assignment]
    inlines = [TermsInline]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*super().get_fields(request, obj), "filed_on"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["source", "number"] if obj else ["source"]

    def save_model(self, request: HttpRequest, obj: Contract, form: Any, change: bool) -> None:
        obj.save()

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        for row in (row for row in formset.forms if row.has_changed()):
            row.instance.load = None
            row.instance.source = ""
        formset.save()
        registering.keep_versions(Contract.objects.filter(pk=form.instance.pk))
        audit(request, f"{self.table.name}:{'changed' if change else 'added'}", form.instance)
        with changing_inputs() as inputs:
            inputs.reaches(
                min(form.instance.starts, form.initial.get("starts") or form.instance.starts), self.table.name
            )

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """A contract's terms go with it, though they cannot be deleted alone."""
        deleted, counts, _permissions_needed, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), [*protected, *map(formats.anything, registering.obstacles_to_deleting(objs))]


@admin.register(Term, PackageShare)
class ConditionsAdmin(NoRevertAdmin):
    """Read only: a row alone cannot be held to the rules."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
