"""RFC 3161 time stamps: a third party's word that a signature existed while its certificate was valid."""

import hashlib
import secrets
from http.client import HTTPException
from io import BytesIO
from typing import Any
from urllib.request import Request, urlopen

from asn1crypto import cms, tsp
from django.conf import settings

from registries.crypto.cms import Signature
from registries.crypto.der import members, sequence, set_of
from registries.crypto.external import LONGEST_COMPLAINT, run_command
from settlement.rules.messages import Refusal, say

_ATTRIBUTE = cms.CMSAttributeType("signature_time_stamp_token").dump()
_TIMEOUT_S = 30
_LARGEST_ANSWER_BYTES = 1 << 20
_GOST_DIGESTS = {32: "1.2.643.7.1.1.2.2", 64: "1.2.643.7.1.1.2.3"}  # ГОСТ Р 34.11-2012, by length in bytes
_PASSING_TROUBLES = {"waiting", "system_failure", "time_not_available"}


def stamp(signature: Signature) -> bytes:
    """The signature with a stamp from `OREM_TIMESTAMP_URL`. An `OSError` lets the job try again."""
    nonce = secrets.randbits(63)
    algorithm, digest = _digest_of(signature.value)
    imprint = {"hash_algorithm": {"algorithm": algorithm}, "hashed_message": digest}
    query = tsp.TimeStampReq({"version": "v1", "message_imprint": imprint, "nonce": nonce, "cert_req": True})
    try:
        status, *token = members(_ask(query.dump()))
        _check_granted(tsp.PKIStatusInfo.load(status))
        facts = _facts(Signature(token[0]))
        sound = facts["nonce"].native == nonce and facts["message_imprint"]["hashed_message"].native == digest
    except (ValueError, TypeError, KeyError, IndexError):
        sound = False
    if not sound:
        raise Refusal(say("The time-stamp server did not give a stamp for this signature."))
    return signature.with_unsigned_attribute(sequence(_ATTRIBUTE, set_of(token[0])))


def _digest_of(value: bytes) -> tuple[str, bytes]:
    if not settings.OREM_TIMESTAMP_DIGEST_COMMAND:
        return "sha256", hashlib.sha256(value).digest()
    outcome = run_command(settings.OREM_TIMESTAMP_DIGEST_COMMAND, {"file": BytesIO(value)}, output="digest")
    if not outcome.succeeded or len(outcome.output) not in _GOST_DIGESTS:
        problem = say(
            "OREM_TIMESTAMP_DIGEST_COMMAND must write 32 or 64 bytes to {digest}: %(error)s", error=outcome.complaint
        )
        raise Refusal(problem)
    return _GOST_DIGESTS[len(outcome.output)], outcome.output


def _check_granted(answer: Any) -> None:
    if answer["status"].native in ("granted", "granted_with_mods"):
        return
    codes = [answer["status"].native, *sorted(map(str, answer["fail_info"].native or ()))]
    cause = ", ".join([*codes, *(answer["status_string"].native or ())])[:LONGEST_COMPLAINT]
    if _PASSING_TROUBLES.intersection(codes):
        raise OSError(f"the time-stamp server cannot stamp now: {cause}")
    problems = [say("The time-stamp server did not give a stamp for this signature: %(cause)s", cause=cause)]
    if "bad_alg" in codes:
        problems.append(say("If it takes only GOST digests, set OREM_TIMESTAMP_DIGEST_COMMAND."))
    raise Refusal(*problems)


def _ask(query: bytes) -> bytes:
    request = Request(settings.OREM_TIMESTAMP_URL, query, {"Content-Type": "application/timestamp-query"})
    try:
        with urlopen(request, timeout=_TIMEOUT_S) as answer:
            return bytes(answer.read(_LARGEST_ANSWER_BYTES))
    except (OSError, HTTPException) as error:
        raise OSError(f"the time-stamp server did not answer: {error}") from error


def stamps_of(signature: Signature) -> list[Signature]:
    attributes = map(members, signature.unsigned_attributes)
    return [Signature(token) for kind, tokens in attributes if kind == _ATTRIBUTE for token in members(tokens)]


def content_of(stamp: Signature) -> bytes:
    """What the authority signed."""
    return bytes(stamp.signed_data["encap_content_info"]["content"])


def _facts(stamp: Signature) -> Any:
    return tsp.TSTInfo.load(content_of(stamp))


def is_over(stamp: Signature, signature: Signature) -> bool:
    """A signing command may bring its own stamp, under a hash such as GOST's that cannot be checked here."""
    imprint = _facts(stamp)["message_imprint"]
    algorithm = imprint["hash_algorithm"]["algorithm"].native
    if algorithm not in hashlib.algorithms_guaranteed:
        return True
    return bool(imprint["hashed_message"].native == hashlib.new(algorithm, signature.value).digest())
