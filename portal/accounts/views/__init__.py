from django.urls import reverse

from portal.kit.access import Viewer


def company_url(viewer: Viewer, route: str) -> str:
    """A form's address that names its company, so that switching company in another tab cannot redirect the change."""
    return reverse(route, query={"company": viewer.company} if viewer.company else None)
