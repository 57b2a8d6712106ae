import email
import email.policy
from datetime import timedelta

import pytest
import time_machine
from cryptography.hazmat.primitives.serialization import Encoding
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from registries.crypto.keys import signing_key
from registries.delivery.certificates import remove_certificate
from registries.delivery.models import Delivery, EncryptionCertificate
from settlement.rules.messages import say
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Job
from settlement.runs.notices import notify
from tests.accounts.support import client_of, errors, get
from tests.delivery.support import publish, upload_certificate
from tests.openssl import GOST_ENCRYPTING, identity, openssl, verifies
from tests.support import make_user

REGISTRY = bytes(range(256)) + "реестр\n\r\n".encode()


def take_mail_with(holder, user, server):
    assert upload_certificate(user, holder.certificate.read_bytes()).status_code == 200
    drain()
    server.envelopes.clear()


def attachments(message):
    return {part.get_filename(): part.get_content() for part in message.iter_attachments()}


def assert_signed_copy(message, content, folder):
    (name, data), (signature_name, signature) = attachments(message).items()
    (folder / "ours.pem").write_bytes(signing_key().certificate.public_bytes(Encoding.PEM))
    assert (data, signature_name) == (content, f"{name}.p7s")
    assert verifies(folder, data, signature, folder / "ours.pem")


@pytest.mark.parametrize("kind", ["rsa", "gost"])
def test_a_participant_decrypts_its_own_registry(kind, server, alfa_admin, beta_admin, tmp_path, settings):
    settings.OREM_ENCRYPTING_COMMAND = GOST_ENCRYPTING
    take_mail_with(holder := identity(tmp_path, kind), alfa_admin, server)
    publish({"ALFAGEN1": [REGISTRY], "BETASBYT": [b"no certificate, so no mail"]})
    drain()
    [raw], [outside] = server.raw("alfa"), server.mailbox("alfa")
    assert len(server.envelopes) == 1 and outside.get_content_type() == "application/pkcs7-mime"
    assert b"REESTR" not in raw + outside.get_content()
    assert_signed_copy(email.message_from_bytes(holder.decrypt(raw), policy=email.policy.default), REGISTRY, tmp_path)


def test_a_price_report_comes_as_a_link(server, alfa_admin, rsa_identity):
    take_mail_with(rsa_identity, alfa_admin, server)
    document = publish({"ALFAGEN1": [REGISTRY]}, code="FRSCPCOM_PART_KOMMOD_PRICE").documents.get()
    drain()
    inside = email.message_from_bytes(rsa_identity.decrypt(server.raw("alfa")[0]), policy=email.policy.default)
    assert f"/documents/{document.pk}/" in inside.get_content()


def test_cfr_gets_its_xml_signed_and_not_encrypted(server, db, tmp_path):
    make_user("cfr", "cfr")
    package = '<package comment="Реестр"/>\n'.encode()
    publish({"CFR": [package]})
    drain()
    [message] = server.mailbox("cfr")
    assert_signed_copy(message, package, tmp_path)


def test_files_are_split_at_the_limit_and_one_past_it_is_a_link(server, db, settings):
    make_user("cfr", "cfr")
    settings.OREM_ATTACHMENT_BYTES = 100
    publication = publish({"CFR": [b"a" * 60, b"b" * 40, b"c" * 101, b"d" * 100]})
    drain()
    messages = server.mailbox("cfr")
    sizes = [[len(data) for name, data in attachments(each).items() if name.endswith(".xml")] for each in messages]
    assert sizes == [[60, 40], [100]]
    assert f"/documents/{publication.documents.get(size_bytes=101).pk}/" in messages[0].get_body().get_content()


@pytest.mark.parametrize("mishap", ["removed", "expired", "copying command"])
def test_what_cannot_be_encrypted_is_not_sent(mishap, server, alfa_admin, tmp_path, settings):
    settings.OREM_ENCRYPTING_COMMAND = (
        "openssl cms -encrypt -aes256 -binary -in {file} -outform PEM -out {envelope} {certificate}"
    )
    take_mail_with(identity(tmp_path, "ec"), alfa_admin, server)
    server.stop()
    publish({"ALFAGEN1": [REGISTRY]})
    drain()
    server.start()
    if mishap == "copying command":
        settings.OREM_ENCRYPTING_COMMAND = "cp {file} {envelope}"
    with time_machine.travel(timezone.now() + timedelta(days=31 if mishap == "expired" else 1)):
        if mishap == "removed":
            remove_certificate("ALFAGEN1")
        else:
            notify("ALFAGEN1", say("Sign in"))
        drain()
    cause = {"removed": "never sent unencrypted", "expired": "expired on", "copying command": "enveloped data"}[mishap]
    assert cause in str(Delivery.objects.get(kind="encrypted", state="failed").problem)
    assert [message.get_content_type() for message in server.mailbox("alfa")] == ["text/plain"]


def test_a_publication_only_queues_jobs_however_many_it_reaches(server, db):
    counts = []
    for version, recipients in enumerate((["CFR"], [f"BUYER{n:03}" for n in range(30)]), 1):
        with CaptureQueriesContext(connection) as queries:
            publish({code: [code.encode()] for code in recipients}, version)
            notify(recipients, say("Sign in"))
        counts.append(len(queries))
    assert counts[0] == counts[1] and Job.objects.count() == 4 and not Delivery.objects.exists()


def test_a_certificate_is_taken_as_der_or_out_of_a_chain(alfa_admin, rsa_identity, tmp_path):
    issued = identity(tmp_path, "rsa", "Issued", issuer=rsa_identity)
    files = {
        "CN=Альфа": openssl("x509", "-in", rsa_identity.certificate, "-outform", "DER").stdout,
        "CN=Issued": rsa_identity.certificate.read_bytes() + issued.certificate.read_bytes().replace(b"\n", b"\r\n"),
    }
    for subject, data in files.items():
        upload_certificate(alfa_admin, data)
        assert get(client_of(alfa_admin), "delivery:certificate").json()["certificate"]["subject"] == subject


def test_a_certificate_is_taken_as_windows_saves_it(alfa_admin, rsa_identity):
    text = rsa_identity.certificate.read_text()
    bare = "\r\n".join(text.splitlines()[1:-1])
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        bare.encode(),
        f"Сертификат\n{text}".encode("cp1251"),
    ):
        assert upload_certificate(alfa_admin, data).status_code == 200
        assert EncryptionCertificate.objects.get().subject == "CN=Альфа"


def test_a_certificate_that_cannot_serve_is_refused(alfa_admin, rsa_identity, tmp_path):
    good = rsa_identity.certificate.read_bytes()
    signing_only = identity(tmp_path, "ec", "Signs", extensions=["keyUsage=digitalSignature"])
    causes = {
        b"not a certificate": "not an X.509",
        good[:300]: "not an X.509",
        good + rsa_identity.key.read_bytes(): "private key",
        identity(tmp_path, "short rsa").certificate.read_bytes(): "1024 bits",
        identity(tmp_path, "ec", "Curve").certificate.read_bytes(): "OREM_ENCRYPTING_COMMAND",
        signing_only.certificate.read_bytes(): "for signing only",
    }
    for data, cause in causes.items():
        assert cause in errors(upload_certificate(alfa_admin, data))["certificate"]
    with time_machine.travel(timezone.now() + timedelta(days=31)):
        assert "valid only from" in errors(upload_certificate(alfa_admin, good))["certificate"]
    assert not EncryptionCertificate.objects.exists()
