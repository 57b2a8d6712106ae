"""Documents outlive their certificates. openssl is the reader, the certificate authority and the time-stamp server."""

import base64
import re
import shlex
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module
from itertools import count

import pytest
import time_machine
from asn1crypto import tsp
from django.apps import apps
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from portal.operations.append_only import lifted
from portal.signing.work import warn_of_expiry
from registries import issuing
from registries.crypto import keys, timestamps
from registries.crypto.cms import Signature
from registries.crypto.der import sequence
from registries.delivery.checks import check_signing_key
from registries.forms import FORMS, Draft
from registries.models import Document, SigningCertificate
from registries.verifying import faults_of_document
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.models import OPERATOR, Notice
from tests.openssl import GOST_VERIFYING, identity, openssl
from tests.registries.test_signing import CONTENT, holds, sign, use
from tests.support import ROOT, body_of

pytestmark = pytest.mark.django_db
VERSIONS = count(1)


def prepared():
    form = next(iter(FORMS.values()))
    draft = Draft(form, "ALFAGEN1", Period(2024, 1), next(VERSIONS), "xml", lambda file: file.write(CONTENT))
    return issuing.prepare(draft)


def publish(document=None):
    return issuing.issue("test", next(VERSIONS), [document or prepared()]).documents.get()


def faults(document):
    return " ".join(map(str, faults_of_document(document)))


def replace_signature(document, signature):
    QuerySet(Document).filter(pk=document.pk).update(signature=signature)
    return Document.objects.get(pk=document.pk)


def the_manual_accepts(client, folder, signature, *options):
    (command,) = re.findall(
        r"openssl (cms -verify .*signing-certificates.pem.*)", (ROOT / "docs/security.md").read_text()
    )
    bundle = body_of(client.get(reverse("signing:bundle")))
    files = {"FILE": CONTENT, "FILE.p7s": bytes(signature), "signing-certificates.pem": bundle}
    for name, content in files.items():
        (folder / name).write_bytes(content)
    words = [folder / word if word in files else word for word in shlex.split(command)]
    return openssl(*words, *options, check=False).returncode == 0


def by_gost(settings, signer, options="-outform DER -cades"):
    settings.OREM_SIGNING_COMMAND, settings.OREM_VERIFYING_COMMAND = signer.signing_command(options), GOST_VERIFYING


def test_the_manuals_command_outlasts_a_change_of_key_and_an_expiry(client, tmp_path, settings):
    root = identity(tmp_path, "ec", "Root", extensions=())
    first = publish()
    signer = identity(tmp_path, "rsa", "Operator", issuer=root)
    signer.certificate.write_bytes(signer.certificate.read_bytes() + root.certificate.read_bytes())
    use(settings, signer)
    second = publish()
    served = client.get(reverse("signing:chain", args=[Signature(bytes(second.signature)).signer.sha256]))
    assert body_of(served) == signer.certificate.read_bytes()
    identity(tmp_path, "ec", "Operator", issuer=root)  # over the same files, with no restart
    third = publish()
    assert SigningCertificate.objects.count() == 3
    later = timezone.now() + timedelta(days=5 * 366)
    for document in (first, second, third):
        assert the_manual_accepts(client, tmp_path, document.signature, "-attime", int(later.timestamp()))
        with time_machine.travel(later):
            assert faults(document) == ""

    use(settings, identity(tmp_path, "ec", "Another-client", issuer=root))
    assert not the_manual_accepts(client, tmp_path, sign())
    assert "Another-client, whose certificate the portal has never used" in faults(replace_signature(third, sign()))


def test_a_new_installation_signs_cades_with_an_elliptic_curve(tmp_path):
    assert keys.signing_key().key.curve.name == "secp256r1"
    (tmp_path / "ours.pem").write_text(keys.signing_key().chain[0].pem)
    (tmp_path / "content").write_bytes(CONTENT)
    options = "-content", tmp_path / "content", "-CAfile", tmp_path / "ours.pem"
    done = openssl("cms", "-verify", "-cades", "-binary", "-inform", "DER", *options, data=sign())
    assert b"CAdES Verification successful" in done.stderr


@pytest.mark.parametrize("kind", ["ec", "gost"])
def test_both_dates_and_the_usage_are_checked(kind, tmp_path, settings):
    choose = by_gost if kind == "gost" else use
    choose(settings, identity(tmp_path, kind))
    assert check_signing_key() == []
    for days, complaint in ((31, "expired on"), (-1, "not valid until")):
        with time_machine.travel(timezone.now() + timedelta(days=days)), pytest.raises(Refusal, match=complaint):
            sign()
    for extension in ("extendedKeyUsage=serverAuth", "keyUsage=keyEncipherment"):
        choose(settings, identity(tmp_path, kind, extensions=[extension]))
        with pytest.raises(Refusal, match="not meant for signing"):
            sign()


def signed_unchecked(folder, signer, *options):
    (folder / "content").write_bytes(CONTENT)
    files = "-in", folder / "content", "-signer", signer.certificate, "-inkey", signer.key
    signature = openssl("cms", *signer.engine, "-sign", "-binary", "-outform", "DER", *files, *options).stdout
    return prepared() | {"signature": base64.b64encode(signature).decode()}


def test_verify_names_what_was_signed_out_of_date(tmp_path, settings):
    settings.OREM_VERIFYING_COMMAND = GOST_VERIFYING
    document = signed_unchecked(tmp_path, identity(tmp_path, "gost"), "-noattr")
    assert faults(publish(document)) == ""
    with time_machine.travel(timezone.now() + timedelta(days=31)):
        assert "was not valid when it was signed" in faults(publish(document | {"file_name": "late.xml"}))


def test_an_upgrade_trusts_the_certificates_of_stored_documents(tmp_path):
    mail_only = identity(tmp_path, "ec", extensions=["extendedKeyUsage=emailProtection"])
    document, damaged = publish(signed_unchecked(tmp_path, mail_only)), replace_signature(publish(), b"damaged")
    assert "not meant for signing" in faults(document)
    with lifted():
        QuerySet(SigningCertificate).delete()
    import_module("registries.migrations.0002_signing_certificates").remember_earlier_signers(apps, None)
    assert faults(document) == ""
    assert "does not match" in faults(damaged)


def test_the_operator_is_warned_a_month_ahead_and_then_weekly(tmp_path, settings):
    publish()
    warn_of_expiry()
    assert not Notice.objects.exists()
    by_gost(settings, identity(tmp_path, "gost"))  # good for 30 days
    publish()
    for days, notices in ((0, 1), (6, 1), (8, 2)):
        with time_machine.travel(timezone.now() + timedelta(days=days)):
            warn_of_expiry()
        assert Notice.objects.filter(recipient=OPERATOR).count() == notices


@pytest.fixture
def authority(tmp_path, settings):
    """`openssl ts` behind HTTP on loopback. A test may set `answer` to what it gives instead."""
    stamper = identity(tmp_path, "ec", "TSA", extensions=["extendedKeyUsage=critical,timeStamping"])
    (tmp_path / "ts.cnf").write_text(
        f"[tsa]\ndefault_tsa=own\n[own]\nserial={tmp_path}/serial\nsigner_digest=sha256\ndefault_policy=1.2.3.4\n"
        f"digests=sha256\ness_cert_id_alg=sha256\nsigner_cert={stamper.certificate}\nsigner_key={stamper.key}\n"
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            (tmp_path / "query").write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            server.last = openssl(
                "ts", "-reply", "-config", tmp_path / "ts.cnf", "-queryfile", tmp_path / "query"
            ).stdout
            self.send_response(200)
            self.end_headers()
            self.wfile.write(server.answer or server.last)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answer, server.certificate = None, stamper.certificate
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.OREM_TIMESTAMP_URL = f"http://127.0.0.1:{server.server_port}/"
        yield server
        server.shutdown()


@pytest.mark.parametrize("kind", ["own", "gost"])
def test_a_time_stamp_covers_the_signature(kind, authority, client, tmp_path, settings):
    if kind == "gost":
        by_gost(settings, identity(tmp_path, "gost"))
    document = publish()
    assert faults(document) == ""
    assert the_manual_accepts(client, tmp_path, document.signature, *(["-engine", "gost"] if kind == "gost" else []))
    signature = Signature(bytes(document.signature))
    (stamp,) = timestamps.stamps_of(signature)
    (tmp_path / "token").write_bytes(stamp.der)
    (tmp_path / "value").write_bytes(signature.value)
    token = "-token_in", "-in", tmp_path / "token"
    openssl("ts", "-verify", *token, "-data", tmp_path / "value", "-CAfile", authority.certificate)

    other = Signature(sign())
    other.signer_info["unsigned_attrs"] = signature.signer_info["unsigned_attrs"]
    assert not holds(CONTENT, other.envelope.dump())


def test_nothing_is_signed_without_its_stamp(authority):
    sign()
    refusal = bytes.fromhex("30053003020102")
    for answer in (authority.last, refusal, b"<html>"):
        authority.answer = answer
        with pytest.raises(Refusal, match="did not give a stamp"):
            sign()
    authority.shutdown()
    authority.server_close()
    assert "did not answer" in check_signing_key()[0].msg


def test_a_servers_passing_trouble_is_tried_again_and_its_cause_is_told(authority):
    status = {"status": "rejection", "fail_info": {"system_failure"}, "status_string": ["HSM is down"]}
    authority.answer = sequence(tsp.PKIStatusInfo(status).dump())
    with pytest.raises(OSError, match="rejection, system_failure, HSM is down"):
        sign()


def test_a_server_that_takes_only_gost_digests_gets_one(authority, tmp_path, settings, monkeypatch):
    identity(tmp_path, "gost")  # or the test is skipped
    engine = "openssl_conf=start\n[start]\nengines=engines\n[engines]\ngost=gost\n[gost]\ndefault_algorithms=ALL\n"
    (tmp_path / "engine.cnf").write_text(engine)
    monkeypatch.setenv("OPENSSL_CONF", str(tmp_path / "engine.cnf"))
    config = tmp_path / "ts.cnf"
    config.write_text(config.read_text().replace("digests=sha256", "digests=md_gost12_256"))
    with pytest.raises(Refusal, match=r"(?s)bad_alg.*OREM_TIMESTAMP_DIGEST_COMMAND"):
        sign()
    settings.OREM_TIMESTAMP_DIGEST_COMMAND = "openssl dgst -md_gost12_256 -binary -out {digest} {file}"
    signature = Signature(sign())
    (tmp_path / "token").write_bytes(timestamps.stamps_of(signature)[0].der)
    (tmp_path / "value").write_bytes(signature.value)
    token = "-token_in", "-in", tmp_path / "token"
    openssl("ts", "-verify", *token, "-data", tmp_path / "value", "-CAfile", authority.certificate)


def test_a_signature_is_in_the_one_encoding_that_der_allows():
    signature = sign()
    assert openssl("cms", "-cmsout", "-inform", "DER", "-outform", "DER", data=signature).stdout == signature
