"""The demo's papers. Every identifier is invented: no region has the code 98, and no ЭДО operator the code 2DM."""

from collections.abc import Iterator
from functools import partial

from stdnum.ru import inn

from portal.demo.stage import Demo, Event
from registries.papers import acts
from registries.papers.companies import Companies
from registries.papers.drafting import draft_invoices
from registries.papers.models import SentAct
from registries.papers.work import start_pack, start_sending_acts
from settlement.intake.services import load_rows
from settlement.market.models import Participant
from settlement.runs.jobs.embedded import run_to_end

SELLER = "ZARYAGEN"
BUYER = "LUCHSBYT"


def invented_details(code: str, number: int) -> dict[str, str]:
    inn_body = f"9801{number:05}"
    ogrn_body = f"1249801{number:05}"
    return {
        "inn": inn_body + inn.calc_company_check_digit(inn_body),
        "kpp": "980101001",
        "ogrn": ogrn_body + str(int(ogrn_body) % 11 % 10),
        "address": f"000000, г. Демоград, ул. Энергетиков, д. {number}",
        "edo_id": f"2DM-{code}",
        "signer_name": "Демо Подписант",
        "signer_position": "Генеральный директор",
    }


def _enter_details(demo: Demo) -> None:
    rows = [
        {"code": each.code, "name": each.name} | invented_details(each.code, number)
        for number, each in enumerate(Participant.objects.all(), 1)
    ]
    load_rows({"participants": rows}, user=demo.user("operator"))


def _make_pack(demo: Demo) -> None:
    """A buyer's address is put right after the invoices were numbered, so the pack has исправления."""
    draft_invoices(SELLER, demo.closed_periods[-1], Companies())
    buyer = Participant.objects.get(pk=BUYER)
    mended = {"code": BUYER, "name": buyer.name, "address": f"{buyer.address}, корп. 2"}
    load_rows({"participants": [mended]}, user=demo.user("operator"))
    run_to_end(start_pack(SELLER, demo.closed_periods[-1], user=demo.user("seller")))


def _send_act(demo: Demo) -> None:
    """Refused once and answered, so it is the buyer's turn again."""
    month = demo.closed_periods[-1]
    run_to_end(start_sending_acts(SELLER, month.first_day, month.last_day, BUYER, user=demo.user("seller")))
    act = SentAct.objects.get()
    acts.refuse(act, reason="Мы оплатили второй аванс целиком (демо).", user=demo.user("buyer"))
    acts.answer_refusal(act, answer="Часть аванса поступила в следующем месяце (демо).", user=demo.user("seller"))


def events(demo: Demo) -> Iterator[Event]:
    yield Event((demo.periods[0] - 1).day(2), partial(_enter_details, demo))
    yield Event(demo.today, partial(_make_pack, demo))
    yield Event(demo.today, partial(_send_act, demo))
