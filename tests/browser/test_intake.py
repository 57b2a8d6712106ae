from playwright.sync_api import expect

WORKER_MS = 60_000


def test_an_operator_mends_a_refusal_previews_and_confirms(page_as):
    page = page_as("operator")
    page.get_by_role("link", name="Load data").first.click()
    prices = {"name": "цены.csv", "mimeType": "text/csv", "buffer": b"date,h0,h1,h2\n2099-01-01,10,11,12\n"}
    page.set_input_files("[name=files]", prices)
    page.get_by_role("button", name="Check the files").click()
    expect(page.get_by_text("No table has this header")).to_be_visible(timeout=WORKER_MS)

    page.get_by_text("Check the same files again").click()
    page.select_option("[name=table]", "regional_prices")
    page.fill("[name=set]", "region=99")
    page.get_by_role("button", name="Check again").click()
    expect(page.get_by_text("99 2099-01-01 02:00")).to_be_visible(timeout=WORKER_MS)

    page.get_by_role("button", name="Confirm the load").click()
    expect(page.get_by_role("link", name="цены.csv")).to_be_visible(timeout=WORKER_MS)
