"""The bank's balances of trading accounts (appendix 54), in our own layout."""

from settlement.clearing.ledger import kop_of
from settlement.intake import kinds
from settlement.intake.reading import Field, InputFile, read_table
from settlement.intake.spelling import latin, nearest
from settlement.market.models import Participant
from settlement.rules.clearing.debts import CFR
from settlement.rules.messages import Message, refuse_if, say

MOST_KOP = 10**15  # so that a market's sum fits the database's integers

FIELDS = (
    Field("participant", "Код участника", kinds.Text(), aliases=("Участник", "Код")),
    Field("balance_rub", "Остаток, руб.", kinds.Number(places=2), aliases=("balance", "Остаток на торговом счете")),
)


def _unknown(code: str, known: set[str]) -> Message:
    if suggestion := nearest(code, known):
        return say("There is no such participant. Did you mean %(code)s?", code=suggestion)
    return say("There is no such participant.")


def read_balances(file: InputFile, remarks: list[Message] | None = None) -> dict[str, int]:
    """Kopecks by participant. A row for `CFR` gives ЦФР's own money. `remarks` is as in `read_table`."""
    known = {CFR, *Participant.objects.values_list("code", flat=True)}
    balances: dict[str, int] = {}
    problems = []
    for row in read_table(file, FIELDS, remarks=remarks):
        code = latin(row["participant"].upper().replace("ЦФР", CFR)).replace(" ", "")
        kop = kop_of(row["balance_rub"])
        if code not in known:
            problems.append(row.problem(_unknown(code, known), "participant"))
        elif kop > MOST_KOP:
            problems.append(row.problem(say("This number is too large."), "balance_rub"))
        elif balances.setdefault(code, kop) != kop:
            problems.append(row.problem(say("An earlier row gives this participant another balance."), "balance_rub"))
    refuse_if(problems)
    return balances
