from django.db import models

from registries.models import Document
from settlement.storage.records import AppendOnly


class Printout(AppendOnly):
    """The hash of a file that the portal wrote and that is no document itself: an act, an export, a zip's member."""

    sha256 = models.CharField(max_length=64, db_index=True)
    printed_at = models.DateTimeField(auto_now_add=True)
    inside = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")  # the signed zip that holds it

    def __str__(self) -> str:
        return self.sha256
