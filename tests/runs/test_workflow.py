import pytest

from registries.models import Document
from registries.services import start_publication
from settlement.intake.services import load_rows
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Run
from settlement.runs.services import approve, start_run

JANUARY = Period(2024, 1)


@pytest.fixture
def draft(capacity_example, operator):
    return Run.objects.get(pk=run_to_end(start_run(JANUARY, "advance", user=operator)).result["run"])


def test_a_run_is_not_approved_by_who_started_it(draft, operator):
    with pytest.raises(Refusal, match="second operator"):
        approve(draft, user=operator)


def test_a_draft_cannot_be_published(draft):
    with pytest.raises(Refusal, match="Only an approved run"):
        start_publication(draft)


@pytest.mark.parametrize("already_noticed", [False, True])
def test_a_run_whose_inputs_changed_after_approval_is_not_published(draft, second_operator, already_noticed):
    approve(draft, user=second_operator)
    load_rows({"peaks": [{"period": JANUARY, "gtp": "PSB00011", "planned_mw": 1}]})
    Run.objects.update(outdated=already_noticed)
    with pytest.raises(Refusal, match="inputs have changed"):
        run_to_end(start_publication(draft))
    assert not Document.objects.exists()


def test_a_person_gives_a_reason_for_a_correction(draft, operator, second_operator):
    approve(draft, user=second_operator)
    run_to_end(start_publication(draft))
    with pytest.raises(Refusal, match="needs a reason"):
        start_run(JANUARY, "advance", user=operator)
