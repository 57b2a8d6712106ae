import secrets
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, time, timedelta

import time_machine
from django.contrib.auth.hashers import make_password
from django.db.models import QuerySet
from django.utils import timezone

from portal.demo.stage import Demo, Rows
from portal.identity.audit import audit
from portal.identity.models import AuditEvent, Membership, Role, User
from settlement.intake.services import load_rows
from settlement.market.models import Participant
from settlement.rules.messages import Refusal, say
from settlement.runs.jobs.embedded import drain
from settlement.storage.discovery import modules_named

BUILT = "demo:built"
LOGINS = {
    "seller": (Role.PARTICIPANT, ["ZARYAGEN"]),
    "buyer": (Role.PARTICIPANT, ["LUCHSBYT"]),
    "holding": (Role.PARTICIPANT, ["TAIGAGEN", "KEDRSBYT"]),
    "operator": (Role.OPERATOR, []),
    "operator2": (Role.OPERATOR, []),
    "cfr": (Role.CFR, []),
    "cfr2": (Role.CFR, []),
    "council": (Role.COUNCIL, []),
}


def ensure_demo(report: Callable[[str], object]) -> None:
    if AuditEvent.objects.filter(action=BUILT).exists():
        return
    if User.objects.filter(is_demo=True).exists():
        raise Refusal(
            say("An earlier demo was left half built. Delete its folder (OREM_HOME, or ./var) and run again.")
        )
    if User.objects.exists() or Participant.objects.exists():
        raise Refusal(say("The demo needs an empty database, and this one has data. Set OREM_HOME to a new folder."))
    build(Demo(timezone.localdate()), report)


def _on(day: date, now: datetime) -> time_machine.travel:
    """The demo's past really happens in the past, so its deadlines, debts and histories read true."""
    return time_machine.travel(min(timezone.make_aware(datetime.combine(day, time(10))), now - timedelta(minutes=5)))


def build(demo: Demo, report: Callable[[str], object]) -> None:
    areas = modules_named("demo", under="portal")
    now = timezone.now()
    tables: Rows = defaultdict(list)
    for area in areas:
        if "tables" in vars(area):  # every area has `events`, but only some bring inputs
            for name, rows in area.tables(demo).items():
                tables[name] += rows
    report("Loading an invented market")
    with _on((demo.periods[0] - 2).first_day, now):
        users = {
            name: User.objects.create_user(name, f"{name}@demo.example", role=role, is_demo=True)
            for name, (role, _) in LOGINS.items()
        }
        load_rows(tables, user=users["operator"])
        Membership.objects.bulk_create(
            Membership(user=users[name], company_id=code, is_administrator=True)
            for name, (_, codes) in LOGINS.items()
            for code in codes
        )
    by_day = defaultdict(list)
    for area in areas:
        for event in area.events(demo):
            by_day[event.day].append(event.act)
    report(f"Settling {demo.periods[0]} to {demo.open_period}")
    for day in sorted(day for day in by_day if day <= demo.today):
        with _on(day, now):
            for act in by_day[day]:
                act()
    drain()
    audit(None, BUILT)


def reset_passwords() -> tuple[str, QuerySet[User]]:
    """A new password each time, so that none is ever written down in the project."""
    password = secrets.token_hex(6)
    users = User.objects.filter(is_demo=True).order_by("role", "id")
    users.update(password=make_password(password))
    return password, users.prefetch_related("companies")
