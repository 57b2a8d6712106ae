"""RFC 3161 time stamps: a third party's word that a signature existed while its certificate was valid."""

import hashlib
import secrets
from http.client import HTTPException
from typing import Any
from urllib.request import Request, urlopen

from asn1crypto import tsp
from django.conf import settings

from registries.crypto.cms import Signature
from settlement.rules.messages import Refusal, say

_ATTRIBUTE = "signature_time_stamp_token"
_TIMEOUT_S = 30
_LARGEST_ANSWER_BYTES = 1 << 20


def stamp(signature: Signature) -> bytes:
    """The signature with a stamp from `OREM_TIMESTAMP_URL`. An `OSError` lets the job try again."""
    nonce = secrets.randbits(63)
    imprint = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": hashlib.sha256(signature.value).digest()}
    query = tsp.TimeStampReq({"version": "v1", "message_imprint": imprint, "nonce": nonce, "cert_req": True})
    try:
        answer = tsp.TimeStampResp.load(_ask(query.dump()))
        granted = answer["status"]["status"].native in ("granted", "granted_with_mods")
        stamped = Signature(answer["time_stamp_token"].dump())
        sound = granted and _facts(stamped)["nonce"].native == nonce and is_over(stamped, signature)
    except (ValueError, TypeError, KeyError, IndexError):
        sound = False
    if not sound:
        raise Refusal(say("The time-stamp server did not give a stamp for this signature."))
    others = list(signature.signer_info["unsigned_attrs"])
    signature.signer_info["unsigned_attrs"] = [*others, {"type": _ATTRIBUTE, "values": [stamped.envelope]}]
    return bytes(signature.envelope.dump())


def _ask(query: bytes) -> bytes:
    request = Request(settings.OREM_TIMESTAMP_URL, query, {"Content-Type": "application/timestamp-query"})
    try:
        with urlopen(request, timeout=_TIMEOUT_S) as answer:
            return bytes(answer.read(_LARGEST_ANSWER_BYTES))
    except (OSError, HTTPException) as error:
        raise OSError(f"the time-stamp server did not answer: {error}") from error


def stamps_of(signature: Signature) -> list[Signature]:
    return [Signature(each.dump()) for each in signature.attributes(_ATTRIBUTE, "unsigned_attrs")]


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
