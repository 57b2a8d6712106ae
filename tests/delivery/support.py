from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from registries import issuing
from registries.forms import FORMS, Draft
from settlement.rules.period import Period
from tests.accounts.support import client_of


def publish(contents, version=1, code="KOMMOD_PART_REESTR_FACT_LIAB_GEN"):
    """Issue, for each recipient, a document of each content."""
    form = FORMS[code]
    drafts = (
        Draft(
            form,
            recipient,
            Period(2024, 2),
            version,
            "xml" if recipient == "CFR" else "xlsx",
            lambda file, data=data: file.write(data),
            number,
        )
        for recipient, files in contents.items()
        for number, data in enumerate(files, 1)
    )
    return issuing.issue("test", version, map(issuing.prepare, drafts))


def upload_certificate(user, data):
    upload = {"certificate": SimpleUploadedFile("company.cer", data)}
    return client_of(user).post(reverse("api:delivery:upload_certificate"), upload)
