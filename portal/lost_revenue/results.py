"""A calculated request's hours, and the steps behind each amount."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from portal.kit.api import Number
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import StepSerializer, shown_steps
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.lost_revenue.scope import BOTH_SIDES, calculation_in, url_of
from portal.lost_revenue.showing import part_title
from settlement.lost_revenue.frozen import FrozenClaim
from settlement.lost_revenue.models import Calculation
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.lost_revenue.claim import ENERGY_PARTS
from settlement.rules.lost_revenue.figures import TOTAL_NAMES
from settlement.rules.lost_revenue.hours import interval
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.rules.trace import Step


def _hour_url(route: str) -> Any:
    return lambda row: reverse(route, args=[row["request"], row["number"]])


class LostRevenueHours(Listing[dict[str, Any]]):
    """An amount is empty in an hour that its item does not name."""

    roles = BOTH_SIDES
    scope = Parties("request__participant", of="calculation")
    title = _("The estimate by the hour")
    empty = _("This request has no hours.")
    columns = (
        Column("date", _("Date"), "date"),
        Column("hour", _("Hour"), 0, shown=False),
        Column("interval", _("Hour"), link=_hour_url("lost_revenue:hour")),
        Column("planned_mwh", _("Actual plan, MWh"), 3, total=True),
        Column("assumed_mwh", _("Assumed output, MWh"), 3, total=True),
        Column("day_ahead_purchase", _("Extra day-ahead purchase"), MONEY, total=True),
        Column("balancing_purchase", _("Extra balancing purchase"), MONEY, total=True),
        Column("lost_day_ahead_revenue", _("Lost day-ahead revenue"), MONEY, total=True),
        Column("explanation_url", _("Step by step"), read=_hour_url("api:lost_revenue:hour"), shown=False),
    )

    @cached_property
    def calculation(self) -> Calculation:
        return calculation_in(self)

    def rows(self) -> list[dict[str, Any]]:
        request = self.calculation.request
        figures = self.calculation.figures
        outputs = figures.outputs_mwh
        return [
            {"request": request.pk, "number": hour + 1, "date": day_of(request.period, hour)}
            | {"hour": hour % HOURS_A_DAY, "interval": interval(hour)}
            | dict(zip(("planned_mwh", "assumed_mwh"), outputs.get(hour, (None, None)), strict=True))
            | {TOTAL_NAMES[part]: amounts.get(part) for part in ENERGY_PARTS}
            for hour, amounts in figures.by_hour.items()
        ]

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.calculation.request, "back": url_of(self.calculation.request)}


class LostRevenueSectionSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    amount_rub = Number(allow_null=True)
    steps = StepSerializer(many=True)


class LostRevenueExplanationSerializer(serializers.Serializer[Any]):
    sections = LostRevenueSectionSerializer(many=True)


class _Explanation(Detail[dict[str, Any]]):
    roles = BOTH_SIDES
    scope = Parties("request__participant", of="calculation")
    template = "lost_revenue/explanation.html"
    serializer = LostRevenueExplanationSerializer

    @cached_property
    def calculation(self) -> Calculation:
        return calculation_in(self)

    def load(self) -> dict[str, Any]:
        if sections := list(self.sections(FrozenClaim(self.calculation.inputs))):
            return {"sections": sections}
        raise Http404

    def sections(self, frozen: FrozenClaim) -> Iterable[dict[str, Any]]:
        raise NotImplementedError

    def section(self, name: str, title: str, steps: Iterable[Step], amount_rub: Any = None) -> dict[str, Any]:
        party = self.viewer.party_among(self.calculation.request.participant_id)
        shown = shown_steps(steps, self.calculation.inputs, party)
        return {"name": name, "title": title, "amount_rub": amount_rub, "steps": shown}


class LostRevenueHour(_Explanation):
    """`number` counts the month's hours from 1."""

    title = _("An hour of the estimate")

    def sections(self, frozen: FrozenClaim) -> Iterable[dict[str, Any]]:
        hour = self.kwargs["number"] - 1
        for part, steps in frozen.steps_of_hour(hour):
            yield self.section(TOTAL_NAMES[part], part_title(part), steps, self.calculation.figures.by_hour[hour][part])

    def context(self) -> dict[str, Any]:
        request = self.calculation.request
        hour = self.kwargs["number"] - 1
        title = f"{day_of(request.period, hour):%d.%m.%Y}, {interval(hour)}"
        return {"title": title, "subtitle": request, "back": url_of(request, "hours")}


class LostRevenueCapacity(_Explanation):
    """Each supply of the ГТП: as it was, as it would have been, and the difference."""

    title = _("The capacity part, step by step")

    def sections(self, frozen: FrozenClaim) -> Iterable[dict[str, Any]]:
        for each in frozen.comparisons:
            key = each.loss.mechanism
            for name, title, trace in (
                ("actual", gettext("As it was"), each.actual),
                ("assumed", gettext("As it would have been"), each.assumed),
                ("difference", gettext("The difference"), each.difference),
            ):
                yield self.section(f"{key} {name}", f"{gettext(MECHANISMS[key].title)} · {title}", trace.steps)

    def context(self) -> dict[str, Any]:
        return {"subtitle": self.calculation.request, "back": url_of(self.calculation.request)}
