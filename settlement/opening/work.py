"""The jobs that check opening balances and move them in."""

from collections.abc import Iterator

from django.db.models import Count, Sum

from settlement.intake.services import reopen
from settlement.opening import posting
from settlement.opening.checking import Checker
from settlement.opening.dating import Opening
from settlement.opening.models import MoveIn
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, Refusal, say
from settlement.rules.numbers import to_units
from settlement.runs.changing import changing_inputs
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.runner import Work
from settlement.runs.notices import notify
from settlement.runs.verifying import audit_check


def _checked(move_in: MoveIn) -> Checker:
    files = [reopen(kept) for kept in move_in.files.all()]
    return posting.check_files(files, Opening(move_in.first_month, move_in.day, move_in.total_rub))


def _check(work: Work) -> None:
    move_in = MoveIn.objects.get(pk=work.arguments["move_in"])
    summary = _checked(move_in).summary
    with work.committing():
        MoveIn.objects.filter(pk=move_in.pk).update(stored_summary=summary.as_json())
        if summary.rows:
            waiting = say("Opening balances %(number)s wait for a second user.", number=move_in)
            notify(CFR, waiting, "opening:detail", move_in.pk)


def _post(work: Work) -> None:
    with changing_inputs(user=work.job.requested_by) as change:
        move_in = MoveIn.objects.get(pk=work.arguments["move_in"])
        checker = _checked(move_in)
        if not (move_in.summary and checker.summary.has_figures_of(move_in.summary)):
            raise Refusal(
                say("Other balances have moved in since the check. Nothing was stored: send the files again.")
            )
        with work.committing():
            posting.post(move_in, checker, change)


CHECK = JobKind("opening.check", (_check,))
POST = JobKind("opening.post", (_post,))


@audit_check
def _balances_are_as_approved() -> Iterator[Message]:
    for move_in in MoveIn.objects.exclude(operation=None):
        for kept in move_in.files.all():
            if not kept.content.storage.exists(kept.content.name) or reopen(kept).sha256() != kept.sha256:
                yield say(
                    "The file %(name)s of opening balances %(number)s is lost or altered.",
                    name=kept.name,
                    number=move_in,
                )
        sums = move_in.rows.values_list("market").annotate(Count("id"), Sum("billed_rub"), Sum("paid_rub"))
        stored = {market: (count, to_units(billed, 2), to_units(paid, 2)) for market, count, billed, paid in sums}
        approved = move_in.summary.markets if move_in.summary else {}
        if stored != {market: (total.rows, total.billed, total.paid) for market, total in approved.items()}:
            yield say("The rows of opening balances %(number)s do not add up to what was approved.", number=move_in)
