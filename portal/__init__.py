"""Who sees it: settings, accounts and roles, pages, the API, the admin, commands and the demo."""
