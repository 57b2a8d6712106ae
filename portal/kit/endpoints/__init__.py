"""One declaration that is both a page and an API operation, so the two cannot disagree on rules or access."""

from portal.kit.endpoints.actions import Action, FormSerializer, OutcomeSerializer
from portal.kit.endpoints.reading import Detail, Download, Endpoint

__all__ = ["Action", "Detail", "Download", "Endpoint", "FormSerializer", "OutcomeSerializer"]
