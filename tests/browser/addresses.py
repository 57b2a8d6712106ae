"""Prints an address of every page of a served demo, with who may open it. It runs in that demo's environment."""

import json

import django

FOR_PROGRAMS = ("home:api_schema", "operations:metrics", "robots:")

if __name__ == "__main__":
    django.setup()

    from django.urls import resolve, reverse
    from django.utils import timezone

    from portal.demo.stage import Demo
    from portal.kit.endpoints import Download
    from tests.demo.test_access import ROWS

    demo, pages = Demo(timezone.localdate()), []
    for row in ROWS:
        actors = [actor for actor in row.allowed.split() if actor not in ("outsider", "stranger")]
        if actors and row.status == 200 and not row.route.startswith(FOR_PROGRAMS):
            url = reverse(row.route, args=row.arguments(demo))
            is_file = issubclass(getattr(resolve(url).func, "endpoint", object), Download) or "." in url
            if not is_file:
                pages.append({"route": row.route, "url": url, "actors": actors})
    print(json.dumps(pages))
