"""Taking records away without leaving others to rest on nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import Any

from django.db import DEFAULT_DB_ALIAS, models
from django.db.models.deletion import Collector

from settlement.intake.fields import model_field
from settlement.intake.models import HourlyMonth
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.storing.journal import LOOKUP_BATCH
from settlement.rules.messages import Message, distinct, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run, RunInputs
from settlement.runs.snapshot import Snapshot
from settlement.storage.bulk import batched

MOST_NAMED = 20


def key_of(table: Table, record: models.Model) -> tuple[Any, ...]:
    return tuple(getattr(record, model_field(table, name).attname) for name in table.key)


def spelled_key(table: Table, record: models.Model) -> str:
    return " ".join(str(part) for part in key_of(table, record) if part is not None)


def _drop_links(table: Table, records: Sequence[models.Model]) -> list[Message]:
    """Links that only give access to a record, such as a user's to a company, go with it."""
    notes = []
    for link in table.model._meta.get_fields(include_hidden=True):
        if not isinstance(link, models.ManyToOneRel):
            continue
        linking: Any = link.related_model
        if getattr(linking, "goes_with_its_parent", False) or linking._meta.auto_created:
            for batch in batched(records, LOOKUP_BATCH):
                found = linking._base_manager.filter(**{f"{link.field.name}__in": batch})
                for key in sorted(set(found.values_list(link.field.attname, flat=True))):
                    notes.append(
                        say("Users and tokens lose their access to %(key)s, and an undo does not return it.", key=key)
                    )
                found.delete()
    return distinct(notes)


def _referring(table: Table, records: Sequence[models.Model]) -> Iterator[Message]:
    for link in table.model._meta.get_fields(include_hidden=True):
        if not isinstance(link, models.ManyToOneRel) or link.on_delete in (models.SET_NULL, models.DO_NOTHING):
            continue
        referring: Any = link.related_model
        name = next((t.name for t in TABLES.values() if isinstance(t, Table) and t.model is referring), None)
        for batch in batched(records, LOOKUP_BATCH):
            found = referring._base_manager.filter(**{f"{link.field.name}__in": batch}).order_by()
            for key in found.values_list(link.field.attname, flat=True).distinct()[:MOST_NAMED]:
                yield say(
                    "%(table)s %(key)s is used in %(other)s.",
                    table=table.name,
                    key=key,
                    other=name or referring._meta.label,
                )


def _is_in_force(record: Any, period: Period) -> bool:
    """A record that holds only for some months says which it `covers`."""
    return not hasattr(record, "covers") or record.covers(period)


def _read_by_runs(table: Table, records: Sequence[Any]) -> Iterator[Message]:
    """A month's figure may go, which outdates the runs. The companies and contracts that they billed may not."""
    if not table.match and any(isinstance(part, date | Period) for part in key_of(table, records[0])):
        return
    unread = defaultdict(list)
    for record in records:
        undated = (part for part in key_of(table, record) if part is not None and not isinstance(part, Period))
        unread[" ".join(map(str, undated))].append(record)
    published = RunInputs.objects.filter(run__state__in=Run.EVER_PUBLISHED).select_related("run")
    for inputs in published.order_by("-run").iterator(1):
        for key in sorted(unread.keys() & Snapshot.unpack(bytes(inputs.packed)).rows(table.name).keys()):
            if not any(_is_in_force(record, inputs.run.period) for record in unread[key]):
                continue
            del unread[key]
            yield say(
                "A published run read %(table)s %(key)s: %(run)s.", table=table.name, key=key, run=inputs.run.title
            )
        if not unread:
            return


def delete_records(table: Table, records: Sequence[Any], *, user: Any) -> list[Message]:
    """Returns what the user should be told."""
    if not records:
        return []
    notes = _drop_links(table, records)
    refuse_if(islice(_referring(table, records), MOST_NAMED))
    refuse_if(islice(_read_by_runs(table, records), MOST_NAMED))
    if table.before_delete:
        table.before_delete(records)
    for record in records:
        record._history_user = user
    collector = Collector(DEFAULT_DB_ALIAS)
    collector.collect(records)
    collector.delete()
    return notes


def _broken_rules(periods: Collection[Period] | None) -> dict[str, Message]:
    """What the stored rows break, in these months or in all."""
    found = []
    for table in TABLES.values():
        if isinstance(table, HourlyTable) and table.known_owners:
            owners = HourlyMonth.objects.filter(table=table.name).values_list("owner", flat=True).distinct()
            for owner in sorted(set(owners).difference(table.known_owners())):
                found.append(say("%(table)s still has hours of %(owner)s.", table=table.name, owner=owner))
        elif isinstance(table, Table) and table.check:
            records = table.model._base_manager.all()
            if periods is not None and "period" in table.key:
                records = records.filter(period__in=periods)
            for record, problem in table.check(list(records)) if records else ():
                rule = problem.at("")
                found.append(say("%(table)s %(key)s: %(rule)s", table=table.name, key=record, rule=rule))
    return {str(problem): problem for problem in found}


@contextmanager
def keeping_rules(periods: Collection[Period] | None) -> Iterator[None]:
    """Refuse if the work inside makes a row that stays break a rule of its table."""
    before = _broken_rules(periods)
    yield
    broken = [problem for text, problem in _broken_rules(periods).items() if text not in before]
    refuse_if(broken[:MOST_NAMED])
