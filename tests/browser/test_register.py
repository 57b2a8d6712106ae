from django.utils import timezone
from playwright.sync_api import expect

from settlement.rules.period import Period
from tests.browser.menu import follow


def test_the_operator_sees_what_a_transfer_brings_before_confirming_it(page_as):
    operator = page_as("operator")
    follow(operator, "ГТП and their owners")
    operator.get_by_role("link", name="Transfer a ГТП").click()
    operator.get_by_label("ГТП", exact=True).select_option("PRUDAZA1")
    operator.get_by_label("New owner", exact=True).select_option("PRIBOYGN")
    operator.get_by_label("The new owner's first month").fill(str(Period.of(timezone.localdate()) + 6))
    operator.get_by_label("Conclude the missing capacity contracts").fill(str(timezone.localdate()))
    operator.get_by_role("button", name="Show what will follow").click()
    expect(operator.get_by_role("status").get_by_text("GATOM001")).to_be_visible()

    operator.get_by_role("button", name="Confirm").click()
    expect(operator.get_by_role("listitem").filter(has_text="PRUDAZA1 goes from")).to_contain_text("Still ahead")
