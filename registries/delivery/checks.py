import hashlib
from io import BytesIO
from typing import Any

from django.conf import settings
from django.core import checks
from django.utils import timezone

from registries.crypto import keys, signing
from registries.crypto.cms import REGISTRY_USAGE, Signature
from settlement.rules.messages import Refusal

_PROBE = b"orem-portal: a trial signature, made by check --deploy"


def check_signing_key(**kwargs: Any) -> list[checks.CheckMessage]:
    """For `check --deploy`: a fault of the key, command or time-stamp server should not wait for a publication."""
    if keys.is_self_made() and not settings.OREM_TIMESTAMP_URL:
        return []
    try:
        if not settings.OREM_SIGNING_COMMAND:
            own = keys.signing_key().chain[0]
            if not own.valid_from <= timezone.now() <= own.valid_until:
                return [checks.Error("The signing certificate is not valid today.", id="orem.E002")]
        trial = Signature(signing.sign(BytesIO(_PROBE), hashlib.sha256(_PROBE).hexdigest()))
    except (Refusal, OSError) as error:
        return [checks.Error(str(error), id="orem.E001")]
    problems: list[checks.CheckMessage] = []
    if REGISTRY_USAGE not in trial.signer.extended_usages:
        lacks_usage = f"The signing certificate lacks the extended key usage {REGISTRY_USAGE}."
        problems.append(checks.Warning(lacks_usage, id="orem.W001"))
    if not trial.attributes("signing_certificate_v2"):
        not_cades = "The signing command does not write CAdES signatures."
        problems.append(checks.Warning(not_cades, hint="With openssl, add -cades.", id="orem.W002"))
    return problems
