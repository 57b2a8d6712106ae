"""The consolidated registry as CSV for scripts, and as payment orders in the 1CClientBankExchange format."""

import csv
import io
from collections.abc import Iterator

from registries.papers.payment_orders import LONGEST_PURPOSE as LONGEST_PURPOSE
from registries.papers.payment_orders import exchange_file, registry_lines
from registries.writers.csv import csv_cell
from settlement.clearing.ledger import rub
from settlement.clearing.models import Session
from settlement.clearing.selectors import bank_details
from settlement.rules.messages import Refusal, say
from settlement.storage.bulk import batched

CSV_COLUMNS = ("payer", "payee", "contract", "due", "amount_rub", "market", "period", "kind", "session", "number")
NEEDED_DETAILS = ("inn", "bank", "bik", "account")


def registry_csv(session: Session | None) -> Iterator[str]:
    """With no session, only the header."""
    yield ",".join(CSV_COLUMNS) + "\n"
    for batch in batched(registry_lines(session)) if session else ():
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for number, key, kop in batch:
            kind = f"{key.kind}_returned" if key.reverse else key.kind
            facts = (key.market, key.period, kind, session and session.pk, number)
            writer.writerow((key.payer, key.payee, csv_cell(key.contract), key.due, rub(kop), *facts))
        yield text.getvalue()


def payment_orders(session: Session) -> Iterator[bytes]:
    """Refuses before the first byte if any party's bank details are missing."""
    if session.state not in Session.BINDING:
        raise Refusal(say("Payment orders are exported once the session is recorded."))
    details = bank_details(session)
    payers, payees = (set(session.payments.values_list(role, flat=True).distinct()) for role in ("payer", "payee"))
    lacking = [code for code in payers | payees if not all(getattr(details.get(code), n, "") for n in NEEDED_DETAILS)]
    if lacking:
        raise Refusal(
            say(
                "These parties lack an ИНН, a bank, a БИК or an account: %(codes)s. "
                "The operator enters a participant's, and ЦФР its own.",
                codes=", ".join(sorted(lacking)),
            )
        )
    return exchange_file(session, details)
