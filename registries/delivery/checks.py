from typing import Any

from django.conf import settings
from django.core import checks
from django.utils import timezone

from registries import keys
from settlement.rules.messages import Refusal


def check_signing_key(**kwargs: Any) -> list[checks.CheckMessage]:
    """For `check --deploy`: a fault of the operator's key should not wait for a publication to show."""
    if settings.OREM_SIGNING_COMMAND or not settings.OREM_SIGNING_KEY:
        return []
    try:
        signer = keys.signing_key()
    except Refusal as refusal:
        return [checks.Error(str(refusal), id="orem.E001")]
    if not signer.certificate.not_valid_before_utc <= timezone.now() <= signer.certificate.not_valid_after_utc:
        return [checks.Error("The signing certificate is not valid today.", id="orem.E002")]
    if not signer.has_registry_usage:
        usage = keys.REGISTRY_USAGE.dotted_string
        return [checks.Warning(f"The signing certificate lacks the extended key usage {usage}.", id="orem.W001")]
    return []
