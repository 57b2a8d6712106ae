"""A publication's parts give the same documents however they are shared among jobs."""

from lxml import etree

from registries import work
from registries.capacity import forms, packages, rows
from registries.models import Document
from registries.publishers import publishers_of
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.jobs.queue import enqueue
from settlement.runs.models import Job, Run
from tests.support import document_bytes, orem


def test_shared_jobs_write_what_the_first_release_queued_one_part_at_a_time(three_buyers, monkeypatch):
    monkeypatch.setattr(work, "_ENOUGH_JOBS", 1)
    orem("settle", "2025-03", "--publish")
    assert max(len(job.arguments["parts"]) for job in Job.objects.filter(kind=work.RENDER.name)) > 1
    alone = []
    for run in Run.objects.all():
        for publisher in publishers_of(run):
            for part in publisher.parts(run):
                job = enqueue(work.RENDER, {"run": run.pk, "calculator": publisher.calculator, "part": part})
                alone += [(each["file_name"], each["sha256"]) for each in run_to_end(job).result["documents"]]
    assert sorted(alone) == sorted(Document.objects.values_list("file_name", "sha256"))


def test_the_released_rows_of_fields_are_those_in_the_xml(capacity_example):
    orem("settle", "2024-01", "--publish")
    every_charge = rows.charges_of(Run.objects.get(stage="final"))
    charges = [charge for charge in every_charge if (charge.mechanism, charge.kind) == ("kommod", "final")]
    for registry in (forms.FINAL, forms.TRUE_UP):
        document = Document.objects.get(form=registry.form_code(MECHANISMS["kommod"], forms.Side.CFR))
        written = [list(row.attrib.values()) for row in etree.fromstring(document_bytes(document.file_name))]
        given = [
            [row[rows.CONTRACT], *fields]
            for charge, stored in rows.whole_charges(registry, charges)
            for row, fields in packages.FIELDS[registry.code](charge, stored)
        ]
        assert given
        assert given == [[values[1], *values[5:]] for values in written]
