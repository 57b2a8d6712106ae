from typing import Any

import django.utils.timezone
from django.db import migrations, models

from portal.identity.stored_secrets import encrypt_key, hash_recovery_code


def guard_stored_secrets(apps: Any, schema_editor: Any) -> None:
    for device in apps.get_model("otp_totp", "TOTPDevice").objects.all():
        device.key = encrypt_key(bytes.fromhex(device.key))
        device.save(update_fields=["key"])
    for code in apps.get_model("otp_static", "StaticToken").objects.select_related("device"):
        code.token = hash_recovery_code(code.token, code.device.user_id)
        code.save(update_fields=["token"])
    real_names = apps.get_model("accounts", "User").objects.values("username")
    apps.get_model("axes", "AccessAttempt").objects.exclude(username__in=real_names).delete()


class Migration(migrations.Migration):
    dependencies = [
        ("axes", "0009_add_session_hash"),
        ("otp_static", "0003_add_timestamps"),
        ("accounts", "0003_read_only"),
        ("otp_totp", "0003_add_timestamps"),
    ]

    operations = [
        migrations.CreateModel(
            name="AuthenticatorApp",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("otp_totp.totpdevice",),
        ),
        migrations.AlterField(
            model_name="auditevent",
            name="at",
            field=models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name="time"),
        ),
        migrations.RunPython(guard_stored_secrets, migrations.RunPython.noop, elidable=True),
    ]
