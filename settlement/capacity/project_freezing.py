"""Freezing a modernisation project: its contract's figures, its measures, and what their costs are built from."""

from collections import defaultdict
from dataclasses import fields
from datetime import date

from settlement.capacity import models
from settlement.market.freezing import lacking
from settlement.rules.capacity.price.typical_costs import CostParts, factors_needed
from settlement.rules.capacity.supply import Supply
from settlement.rules.messages import say
from settlement.runs.snapshot import Snapshot

PROJECT_COLUMNS = (
    "selection_year",
    "fuel",
    "long_build",
    "capex_rub",
    "opex_rub_per_mw",
    "day_ahead_factor",
    "utilisation",
    "innovative",
    "listed_start",
)
PARTS_COLUMNS = tuple(field.name for field in fields(CostParts))


class ProjectFreezer:
    def __init__(self) -> None:
        self.projects = {project.gtp_id: project for project in models.KommodProject.objects.all()}
        self.measures = defaultdict(list)
        for measure in models.KommodMeasure.objects.all():
            self.measures[measure.gtp_id].append(measure)
        self.parts = {(parts.gtp_id, parts.code): parts for parts in models.KommodCostParts.objects.all()}
        self.caps = list(models.KommodCostCap.objects.order_by("-above_mw"))

    def freeze_project(self, snapshot: Snapshot, supply: Supply) -> None:
        if project := self.projects.get(supply.gtp):
            snapshot.add_record("kommod_projects", supply.gtp, project, *PROJECT_COLUMNS, audience=supply.seller)
        else:
            snapshot.missing.append(lacking("kommod_projects", supply.gtp))

    def freeze_measures(self, snapshot: Snapshot, supply: Supply, as_of: date) -> None:
        """A confirmation after `as_of` is not yet an input."""
        measures = self.measures[supply.gtp]
        project = self.projects.get(supply.gtp)
        start_year = ((project and project.listed_start) or supply.starts).year
        if not any(measure.main for measure in measures):
            snapshot.missing.append(say("kommod_measures: %(gtp)s has no main measure.", gtp=supply.gtp))
        for measure in measures:
            key = f"{supply.gtp} {measure.code}"
            values = {name: getattr(measure, name) for name in ("main", "category", "typical_cost_rub")}
            values["confirmed_on"] = measure.confirmed_on if (measure.confirmed_on or date.max) <= as_of else None
            snapshot.add("kommod_measures", key, values, audience=supply.seller, source=measure.source)
            if measure.typical_cost_rub is None:
                self._freeze_parts(snapshot, supply, measure.code, start_year)
        if project and (cap := self._cap_of(project, supply, start_year)):
            snapshot.add_record("kommod_cost_caps", supply.gtp, cap, "cap_rub_per_mw", audience=supply.seller)

    def _freeze_parts(self, snapshot: Snapshot, supply: Supply, code: str, start_year: int) -> None:
        key = f"{supply.gtp} {code}"
        parts = self.parts.get((supply.gtp, code))
        if parts is None:
            problem = say("kommod_measures: %(measure)s has neither a typical cost nor its parts.", measure=key)
            snapshot.missing.append(problem)
            return
        needed = factors_needed(parts.item, start_year)
        snapshot.missing += [
            lacking("kommod_cost_parts", f"{key}, {name}") for name in needed if getattr(parts, name) is None
        ]
        snapshot.add_record("kommod_cost_parts", key, parts, *PARTS_COLUMNS, audience=supply.seller)

    def _cap_of(self, project: models.KommodProject, supply: Supply, start_year: int) -> models.KommodCostCap | None:
        kind = start_year, project.fuel, project.innovative
        fitting = (cap for cap in self.caps if (cap.year, cap.fuel, cap.innovative) == kind)
        return next((cap for cap in fitting if cap.above_mw < supply.installed_mw), None)
