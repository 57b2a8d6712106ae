from portal.accounts.models import ApiToken, Membership
from registries.delivery.models import Delivery
from tests.demo.access import ANYONE, EVERY_PARTICIPANT, SIGNED_IN, Row

MANAGERS = f"{EVERY_PARTICIPANT} operator"
SELLERS_MANAGERS = "seller operator"


def colleague(demo):
    return [demo.user("zarya-accounts").pk]


def membership(demo):
    return [Membership.objects.get(user__username="zarya-accounts").pk]


def token(demo):
    return [ApiToken.objects.filter(user__username="seller").first().pk]


def delivery(demo):
    """The demo sends no mail, so it has none of its own."""
    return [Delivery.objects.create(kind="password", user=demo.user("seller"), state="failed").pk]


ROWS = [
    Row("accounts:sign_in", ANYONE),
    Row("accounts:second_step", ANYONE, status=302),
    Row("accounts:sign_out", ANYONE, status=405),
    Row("accounts:language", ANYONE, status=302),
    Row("accounts:forgotten_password", ANYONE),
    Row("accounts:set_password", ANYONE, lambda demo: ["MQ", "spent"]),
    Row("accounts:enrol", SIGNED_IN),
    Row("accounts:profile", SIGNED_IN),
    Row("accounts:change_profile", SIGNED_IN),
    Row("accounts:change_password", SIGNED_IN),
    Row("accounts:remove_second_factor", SIGNED_IN),
    Row("accounts:renew_recovery_codes", SIGNED_IN),
    Row("accounts:tokens", SIGNED_IN),
    Row("accounts:new_token", SIGNED_IN),
    Row("accounts:revoke_token", SELLERS_MANAGERS, token, hidden_from="cfr council"),
    Row("accounts:users", MANAGERS),
    Row("accounts:invite", MANAGERS),
    Row("accounts:invite_many", MANAGERS),
    Row("accounts:user", SELLERS_MANAGERS, colleague),
    Row("accounts:restore_access", SELLERS_MANAGERS, colleague),
    Row("accounts:change_access", SELLERS_MANAGERS, colleague),
    Row("accounts:change_user", "operator", colleague),
    Row("accounts:join", "operator", colleague),
    Row("accounts:change_rights", SELLERS_MANAGERS, membership),
    Row("accounts:leave", SELLERS_MANAGERS, membership),
    Row("accounts:audit", "operator"),
    Row("checking:check", SIGNED_IN),
    Row("delivery:log", SIGNED_IN),
    Row("delivery:retry_all", "operator"),
    Row("delivery:retry", "operator", delivery),
    Row("delivery:certificate", EVERY_PARTICIPANT),
    Row("delivery:upload_certificate", EVERY_PARTICIPANT),
    Row("delivery:remove_certificate", EVERY_PARTICIPANT),
]
