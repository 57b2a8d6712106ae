from contextlib import suppress
from typing import Any

from django.db import migrations, models

from registries.certificates import as_fields
from registries.cms import Signature
from registries.signing import MALFORMED


def remember_earlier_signers(apps: Any, schema_editor: Any) -> None:
    signatures = apps.get_model("registries", "Document").objects.order_by("id").values_list("signature", flat=True)
    signers = {}
    for stored in signatures.iterator(500):
        with suppress(*MALFORMED):  # `orem verify` names a damaged one
            signature = Signature(bytes(stored))
            if signature.signer not in signers:
                signers[signature.signer] = as_fields(signature.chain)
    for fields in signers.values():
        apps.get_model("registries", "SigningCertificate").objects.create(**fields, predates_checks=True)


class Migration(migrations.Migration):
    dependencies = [
        ("registries", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="SigningCertificate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("subject", models.TextField(verbose_name="subject")),
                ("valid_from", models.DateTimeField()),
                ("valid_until", models.DateTimeField()),
                ("pem", models.TextField()),
                ("issuers_pem", models.TextField(blank=True)),
                ("predates_checks", models.BooleanField(default=False)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RunPython(remember_earlier_signers, migrations.RunPython.noop, elidable=True),
    ]
