import hashlib
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from cryptography.hazmat.primitives.serialization import Encoding
from django.utils import timezone

from registries.crypto import keys, signing
from registries.delivery.checks import check_signing_key
from settlement.rules.messages import Refusal
from tests.openssl import GOST_VERIFYING, USAGE, identity, openssl, verifies

CONTENT = "реестр\r\n\0строка\n".encode()
CHANGED = CONTENT + b" "


def sign():
    return signing.sign(BytesIO(CONTENT), hashlib.sha256(CONTENT).hexdigest())


def holds(content, signature):
    return signing.signature_holds(BytesIO(content), hashlib.sha256(content).hexdigest(), signature)


def assert_both_parties_agree(folder, signature, trusted, engine=()):
    assert verifies(folder, CONTENT, signature, trusted, engine) and holds(CONTENT, signature)
    assert not verifies(folder, CHANGED, signature, trusted, engine) and not holds(CHANGED, signature)
    carried = openssl("x509", "-in", folder / "signer.pem", "-text").stdout
    assert USAGE.encode() in carried


def use(settings, signer):
    settings.OREM_SIGNING_KEY, settings.OREM_SIGNING_CERTIFICATE = str(signer.key), str(signer.certificate)


def test_the_default_key_signs_and_admits_that_it_is_not_qualified(tmp_path, settings):
    certificate, signature = keys.signing_key().certificate, sign()
    (tmp_path / "ours.pem").write_bytes(certificate.public_bytes(Encoding.PEM))
    assert_both_parties_agree(tmp_path, signature, tmp_path / "ours.pem")
    assert b"signingTime" in openssl("cms", "-cmsout", "-print", "-inform", "DER", data=signature).stdout
    assert keys.is_self_made() and "not a qualified" in certificate.subject.rfc4514_string()
    assert (settings.OREM_HOME / "keys/signing.pem").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("kind", ["rsa", "ec"])
def test_the_operators_key_signs(kind, tmp_path, settings):
    use(settings, signer := identity(tmp_path, kind))
    assert_both_parties_agree(tmp_path, sign(), signer.certificate)
    assert not keys.is_self_made() and check_signing_key() == []


@pytest.mark.parametrize("by_command", [False, True])
def test_a_reader_who_trusts_only_the_root_can_verify(by_command, tmp_path, settings):
    root = identity(tmp_path, "ec", "R", extensions=())
    middle = identity(tmp_path, "ec", "M", extensions=(), issuer=root)
    signer = identity(tmp_path, "ec", "A-signer-whose-certificate-sorts-last", issuer=middle)
    if by_command:
        settings.OREM_SIGNING_COMMAND = signer.signing_command(f"-outform PEM -keyid -certfile {middle.certificate}")
    else:
        signer.certificate.write_bytes(middle.certificate.read_bytes() + signer.certificate.read_bytes())
        use(settings, signer)
    assert_both_parties_agree(tmp_path, sign(), root.certificate)


def test_gost_goes_through_the_commands(tmp_path, settings):
    signer = identity(tmp_path, "gost")
    settings.OREM_SIGNING_COMMAND, settings.OREM_VERIFYING_COMMAND = signer.signing_command(), GOST_VERIFYING
    signature = sign()
    assert_both_parties_agree(tmp_path, signature, signer.certificate, signer.engine)
    assert b"GOST R 34.11-2012" in openssl("asn1parse", "-inform", "DER", data=signature).stdout
    settings.OREM_VERIFYING_COMMAND = ""
    with pytest.raises(Refusal, match="OREM_VERIFYING_COMMAND"):
        holds(CONTENT, signature)
    settings.OREM_SIGNING_COMMAND = ""
    use(settings, signer)
    with pytest.raises(Refusal, match="OREM_SIGNING_COMMAND"):
        sign()


def test_a_faulty_command_signs_nothing(tmp_path, settings):
    signer = identity(tmp_path, "ec")
    complaints = {
        f"{tmp_path}/absent {{file}}": "cannot be started",
        "openssl 'unclosed": "cannot be started",
        "false": "exit status 1",
        "true": "did not write a detached",
        "cp {file} {signature}": "did not write a detached",
        signer.signing_command("-outform DER -nodetach"): "did not write a detached",
        signer.signing_command().replace("{file}", str(signer.certificate)): "did not write a detached",
    }
    for settings.OREM_SIGNING_COMMAND, complaint in complaints.items():
        with pytest.raises(Refusal, match=complaint):
            sign()


def test_a_faulty_key_is_named_before_a_publication(tmp_path, settings):
    signer, other = identity(tmp_path, "ec", extensions=()), identity(tmp_path, "ec", "Other")
    use(settings, signer)
    assert [problem.id for problem in check_signing_key()] == ["orem.W001"]
    with time_machine.travel(timezone.now() + timedelta(days=31)), pytest.raises(Refusal, match="expired"):
        assert [problem.id for problem in check_signing_key()] == ["orem.E002"]
        sign()
    settings.OREM_SIGNING_CERTIFICATE = str(other.certificate)
    assert "matches its certificate" in check_signing_key()[0].msg


def test_a_damaged_signature_does_not_hold():
    signature = sign()
    for damaged in (b"", b"text", signature[:200], signature + b"\0", signature[:-1] + bytes([signature[-1] ^ 1])):
        assert not holds(CONTENT, damaged)
