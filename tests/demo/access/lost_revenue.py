from portal.lost_revenue.demo import REPAIR
from registries.models import Document
from settlement.lost_revenue.models import Attachment, Case, Request
from tests.demo.access import EVERY_PARTICIPANT, Row

BOTH_SIDES = "seller operator"


def request(state, *more):
    return lambda demo: [Request.objects.get(state=state, case=None).pk, *more]


def case(state, *more):
    return lambda demo: [Case.objects.get(state=state).pk, *more]


def attachment(state):
    return lambda demo: [Attachment.objects.get(request__state=state).pk]


def case_attachment(state):
    return lambda demo: [Attachment.objects.get(case__state=state).pk]


def report(code):
    return lambda demo: [Document.objects.filter(form=f"LOST_REVENUE_{code}").first().pk]


ROWS = [
    Row("lost_revenue:list", f"{EVERY_PARTICIPANT} operator"),
    Row("lost_revenue:new", EVERY_PARTICIPANT),
    *(Row(f"lost_revenue:{page}", "seller", request("draft")) for page in ("edit", "submit", "withdraw")),
    *(
        Row(f"lost_revenue:{page}", "seller", request("draft"), hidden_from="operator")
        for page in ("detail", "preview", "plan")
    ),
    *(Row(f"lost_revenue:{page}", BOTH_SIDES, request("submitted")) for page in ("preview", "letter")),
    *(
        Row(f"lost_revenue:{page}", "operator", request("submitted"))
        for page in ("return", "refuse", "contract", "calculate", "deliver")
    ),
    *(
        Row(f"lost_revenue:{page}", BOTH_SIDES, request("delivered"))
        for page in ("detail", "hours", "capacity", "reports")
    ),
    Row("lost_revenue:correct_contract", "operator", request("delivered")),
    Row("lost_revenue:attach", "seller", request("submitted")),
    Row("lost_revenue:hour", BOTH_SIDES, request("delivered", REPAIR[1])),
    Row("lost_revenue:report", BOTH_SIDES, request("delivered", 1)),
    Row("lost_revenue:of_document", BOTH_SIDES, report(6)),
    Row("lost_revenue:attachment", BOTH_SIDES, attachment("submitted")),
    Row("lost_revenue:attachment", "seller", attachment("draft"), hidden_from="operator"),
    Row("lost_revenue:remove_attachment", "seller", attachment("draft")),
    Row("lost_revenue:cases", f"{EVERY_PARTICIPANT} operator"),
    Row("lost_revenue:case_new", EVERY_PARTICIPANT),
    *(Row(f"lost_revenue:case_{page}", "seller", case("draft")) for page in ("edit", "submit", "withdraw")),
    *(
        Row(f"lost_revenue:case_{page}", "seller", case("draft"), hidden_from="operator")
        for page in ("detail", "preview", "plan", "letter")
    ),
    *(
        Row(f"lost_revenue:case_{page}", "operator", case("delivered"))
        for page in ("return", "refuse", "contract", "correct_contract", "calculate", "deliver")
    ),
    *(Row(f"lost_revenue:case_{page}", BOTH_SIDES, case("delivered")) for page in ("detail", "extract", "reports")),
    Row("lost_revenue:case_attach", "seller", case("delivered")),
    Row("lost_revenue:case_summary", BOTH_SIDES, case("delivered", 1)),
    Row("lost_revenue:case_of_document", BOTH_SIDES, report("CASE_SUMMARY")),
    Row("lost_revenue:attachment", BOTH_SIDES, case_attachment("delivered")),
    Row("lost_revenue:attachment", "seller", case_attachment("draft"), hidden_from="operator"),
]
