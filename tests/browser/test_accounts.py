from playwright.sync_api import expect

from tests.accounts.support import NEW_PASSWORD, app_code
from tests.browser.menu import follow


def test_an_invited_colleague_sets_a_password_a_second_factor_and_a_token(page_as):
    page = page_as("holding")
    follow(page, "Users")
    page.get_by_role("link", name="Invite a user").click()
    page.get_by_label("User name").fill("colleague")
    page.get_by_role("button", name="Invite").click()
    link = page.inner_text("#link")
    page.get_by_role("button", name="Sign out").click()

    page.goto(link)
    for field in ("new_password", "new_password_again"):
        page.fill(f"[name={field}]", NEW_PASSWORD)
    page.get_by_role("button", name="Save").click()
    page.fill("[name=username]", "colleague")
    page.fill("[name=password]", NEW_PASSWORD)
    page.get_by_role("button", name="Sign in").click()

    follow(page, "Profile")
    page.get_by_role("link", name="Turn on").click()
    assert page.get_by_alt_text("QR code").evaluate("image => image.decode().then(() => image.naturalWidth)") > 100
    page.fill("[name=code]", app_code(page.inner_text("#key")))
    page.fill("[name=password]", NEW_PASSWORD)
    page.get_by_role("button", name="Turn on").click()
    expect(page.locator(".codes li")).to_have_count(10)
    page.get_by_role("link", name="I have kept them").click()

    page.get_by_role("link", name="API tokens").click()
    page.get_by_role("link", name="New token").click()
    page.get_by_label("Purpose").fill("mirror")
    page.get_by_role("button", name="Make a token").click()
    authorised = {"Authorization": f"Token {page.inner_text('#token')}"}
    document = page.request.get("/api/v1/documents/", headers=authorised).json()["results"][0]
    content = page.request.get(document["download_url"], headers=authorised).body()

    follow(page, "Check a file")
    page.set_input_files("[name=file]", {"name": "copy", "mimeType": "application/octet-stream", "buffer": content})
    page.get_by_role("button", name="Check the file").click()
    expect(page.get_by_role("status")).to_contain_text("This file was issued here")
