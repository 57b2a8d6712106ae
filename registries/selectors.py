from collections.abc import Iterable

from django.db.models import QuerySet

from registries.models import Document
from settlement.rules.period import Period


def documents_for(recipients: Iterable[str] | None) -> QuerySet[Document]:
    """`None` is the operator, who sees every recipient's."""
    documents = Document.objects.select_related("publication").defer("signature")
    return documents if recipients is None else documents.filter(recipient__in=list(recipients))


def current_documents(period: Period, recipients: Iterable[str] | None = None) -> QuerySet[Document]:
    return documents_for(recipients).filter(period=period, publication__current=True).order_by("file_name")
