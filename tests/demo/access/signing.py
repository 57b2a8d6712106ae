from registries.models import SigningCertificate
from tests.demo.access import ANYONE, SIGNED_IN, Row

ROWS = [
    Row("signing:certificates", SIGNED_IN),
    Row("signing:bundle", ANYONE),
    Row("signing:chain", ANYONE, lambda demo: [SigningCertificate.objects.first().sha256]),
]
