"""A seller's answer to a refusal comes with a new act, for the buyer to sign (standard form Д 13, 5.13)."""

from typing import IO, Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import receiver
from django.utils import timezone

from registries import issuing
from registries.bilateral.act import Answer, act_pdf
from registries.bilateral.forms import ACT, reference_of
from registries.forms import Draft
from registries.models import Document, Publication
from settlement.bilateral import acts
from settlement.bilateral.frozen import station_names
from settlement.bilateral.models import MARKET, Act
from settlement.bilateral.selectors import legs_of
from settlement.bilateral.totals import delivering
from settlement.market.freezing import frozen_names
from settlement.runs.models import Stage
from settlement.runs.selectors import frozen_inputs


def series_of(act: Act) -> str:
    return f"act {act.pk} answered"


@transaction.atomic
def answer_with_new_act(act: Act, *, answer: str, user: Any) -> None:
    """Its figures are the operator's, so they stay. It adds the refusal, the answer and today's date."""
    acts.answer_refusal(act, answer=answer, user=user)
    run = act.run
    inputs = frozen_inputs(run, MARKET)
    (contract,) = delivering(legs_of([run]).filter(contract=act.contract))
    refusal = act.replies.filter(state=Act.State.REFUSED).latest("id")
    answered = Answer(timezone.localdate(refusal.at), refusal.text, timezone.localdate(), answer)
    pdf = act_pdf(run, contract, frozen_names(inputs), station_names(inputs), answered)

    def write(file: IO[bytes]) -> None:
        file.write(pdf)

    reference = f"{reference_of(act.contract)}-new"  # in lower case, which no number gives
    drafts = (
        Draft(ACT, party, run.period, run.version, "pdf", write, reference=reference)
        for party in (act.seller, act.buyer)
    )
    issuing.issue(series_of(act), run.version, issuing.prepare_all(drafts))


def latest_copy(act: Act, recipient: str) -> Document:
    """The act that came with the seller's answer, or else the one that the run printed."""
    printed = Q(publication__run=act.run, reference=reference_of(act.contract))
    copies = Document.objects.filter(form=ACT.code, period=act.period, recipient=recipient)
    return copies.filter(publication__series=series_of(act)).first() or copies.get(printed)


@receiver(issuing.documents_issued)
def _replace_with_their_acts(publication: Publication, **_signal: Any) -> None:
    if publication.run and publication.run.stage == Stage.FINAL:
        replaced = Act.objects.filter(period=publication.run.period, current=False, replies__state=Act.State.ANSWERED)
        Publication.objects.filter(series__in=[series_of(act) for act in replaced]).update(current=False)
