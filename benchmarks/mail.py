"""What mail adds to a publication, and how long it then takes to send: `python -m benchmarks.mail`.

330 recipients, each with one user and a certificate, get 12 documents each through an SMTP server on loopback.
"""

import os
import random
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import django
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink

RECIPIENTS, DOCUMENTS_EACH, DOCUMENT_BYTES = 330, 12, 20_000


@contextmanager
def timed(label: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"{label:<40}{time.perf_counter() - started:7.2f} s")


def measure() -> None:
    django.setup()
    from django.core.management import call_command
    from django.test import override_settings

    from portal.accounts.models import Membership, Role, User
    from registries import issuing
    from registries.crypto import keys
    from registries.delivery.certificates import set_certificate
    from registries.delivery.models import Delivery
    from registries.forms import FORMS, Draft
    from settlement.market.models import Participant
    from settlement.rules.messages import say
    from settlement.rules.period import Period
    from settlement.runs.jobs.embedded import drain
    from settlement.runs.notices import notify

    call_command("migrate", verbosity=0)
    codes = [f"BUYER{number:03}" for number in range(RECIPIENTS)]
    certificate = keys.self_signed("benchmark", timedelta(days=1)).certificate
    for code in codes:
        company = Participant.objects.create(code=code, name=code)
        user = User.objects.create(username=code, email=f"{code}@demo.example", role=Role.PARTICIPANT)
        Membership.objects.create(user=user, company=company)
        with override_settings(EMAIL_HOST=""):
            set_certificate(code, certificate)
    form, content = FORMS["KOMMOD_PART_REESTR_FACT_LIAB_CON"], random.Random(1).randbytes(DOCUMENT_BYTES)
    sample = issuing.prepare(Draft(form, codes[0], Period(2025, 1), 1, "xlsx", lambda file: file.writelines([content])))

    def publish(version: int) -> None:
        names = ((code, f"{code}_{number}_v{version}.xlsx") for code in codes for number in range(DOCUMENTS_EACH))
        issuing.issue("benchmark", version, [sample | {"recipient": code, "file_name": name} for code, name in names])
        notify(codes, say("Documents"))

    with override_settings(EMAIL_HOST=""), timed("Recording the publication, mail off"):
        publish(1)
    with timed("Recording the publication, mail on"):
        publish(2)
    with timed("Encrypting and sending afterwards"):
        drain()
    print(f"{Delivery.objects.filter(state=Delivery.State.SENT).count()} of {2 * RECIPIENTS} messages sent")


def main() -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Controller(Sink(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    with tempfile.TemporaryDirectory() as home:
        for name in ("DATABASE_URL", "CELERY_BROKER_URL", "OREM_STORAGE", "OREM_STORAGE_OPTIONS"):
            os.environ.pop(name, None)
        os.environ.update(
            DJANGO_SETTINGS_MODULE="portal.settings", OREM_HOME=home, EMAIL_URL=f"smtp://127.0.0.1:{port}"
        )
        server.start()
        try:
            measure()
        finally:
            server.stop()


if __name__ == "__main__":
    main()
