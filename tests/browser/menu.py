def follow(page, name):
    """Open a page by its name in the menu, or in whichever hub lists it."""
    menu = page.locator(".menu")
    if menu.locator(".menu-toggle[aria-expanded=false]").is_visible():
        menu.locator(".menu-toggle").click()
    link = menu.get_by_role("link", name=name, exact=True)
    for hub in menu.locator("a[href^='/sections/']").evaluate_all("links => links.map(link => link.href)"):
        if link.count():
            break
        page.goto(hub)
        link = page.locator(".hub").get_by_role("link", name=name, exact=True)
    link.click()
