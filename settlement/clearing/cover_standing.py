"""How much of each cover is used, and what has become of each call."""

from datetime import date
from typing import Any

from django.db.models import Case, Exists, ExpressionWrapper, F, Max, OuterRef, Q, QuerySet, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce

from settlement.clearing.models import Call, Cover, Entry, Obligation, Operation
from settlement.rules.clearing.debts import Movement
from settlement.rules.period import Period
from settlement.storage.fields import money_field


def _sum(obligations: QuerySet[Obligation], per: str, field: str) -> Coalesce:
    total = Subquery(obligations.values(per).annotate(total=Sum(field)).values("total"))
    return Coalesce(total, Value(0), output_field=money_field())


def covers_with_use() -> QuerySet[Any]:
    """With `used_rub`: the obligations formed under each since its count was last reset, less what was withdrawn."""
    since = Coalesce(OuterRef("counted_from"), Value(date.min))
    formed = Obligation.objects.filter(call__cover=OuterRef("pk"), call__day__gte=since)
    return Cover.objects.annotate(used_rub=_sum(formed, "call__cover", "amount_rub"))


def covers_in_force(day: date) -> QuerySet[Any]:
    return covers_with_use().filter(
        Q(valid_until=None) | Q(valid_until__gte=day), valid_from__lte=day, withdrawn_on=None
    )


def calls_with_standing() -> QuerySet[Any]:
    """With what is paid, unpaid and withdrawn, what ЦФР has yet to pass on, and the `state` that follows."""
    formed = Obligation.objects.filter(call=OuterRef("pk"))
    holding = formed.annotate(held=ExpressionWrapper(F("transit_rub") + F("deferred_rub"), money_field()))
    withdrawals = Entry.objects.filter(obligation__call=OuterRef("pk"), operation__kind=Operation.Kind.COVER_WITHDRAWAL)
    standing = _sum(formed, "call", "amount_rub")
    calls = Call.objects.select_related("cover").annotate(
        unpaid_rub=_sum(formed, "call", "open_rub"),
        held_rub=_sum(holding, "call", "held"),
        paid_rub=ExpressionWrapper(standing - F("unpaid_rub"), money_field()),
        withdrawn_rub=ExpressionWrapper(F("amount_rub") - standing, money_field()),
        is_withdrawn=Exists(withdrawals),
    )
    return calls.annotate(
        state=Case(
            When(unpaid_rub__gt=0, defaulted_on=None, then=Value("waiting")),
            When(unpaid_rub__gt=0, then=Value("failed")),
            When(held_rub__gt=0, then=Value("deferred")),
            When(Q(is_withdrawn=True) | Q(paid_rub=0), then=Value("withdrawn")),
            default=Value("paid"),
        )
    )


def covers_awaiting_call(day: date, month: Period | None = None) -> QuerySet[Any]:
    """Those with no call standing for the month, in the order in which they are called."""
    called = calls_with_standing().filter(month=month or Period.of(day), is_withdrawn=False)
    return covers_in_force(day).exclude(pk__in=called.values("cover")).order_by("additional", "id")


def day_spent(guarantee: Cover) -> date | None:
    """When the last of a guarantee's money reached ЦФР, if all of it has (appendix 89, 3.3)."""
    receipts = Entry.objects.filter(obligation__call__in=guarantee.calls.all(), movement=Movement.PAID_OUTSIDE)
    came = receipts.aggregate(
        rub=Sum("amount_rub", default=0),
        day=Max("operation__day", filter=Q(operation__kind=Operation.Kind.OUTSIDE_PAYMENT)),
    )
    return came["day"] if came["rub"] >= guarantee.amount_rub else None
