"""Changes to users and to whom they act for. `by` is the user who makes one; `None` is the shell."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from axes.utils import reset as clear_lockouts
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from portal.accounts import second_factor
from portal.delivery.queueing import mail_is_on, queue_password_link
from portal.identity import rights, tokens
from portal.identity.links import password_link
from portal.identity.models import Membership, Role, User
from registries.delivery.models import Delivery
from settlement.market.models import Participant
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.storage.transactions import lock

ACCOUNTS_LOCK = "accounts"
BETWEEN_RESET_MAILS = timedelta(minutes=10)

# Moved to `portal.identity.rights`.
administers = rights.administers
check_administers = rights.check_administers


@dataclass(frozen=True)
class Invitation:
    """How a user gets a password: by mail, or by a `link` to hand over. With neither, the old password stands."""

    user: User
    mailed: bool = False
    link: str | None = None


def _companies_of(user: User) -> list[str]:
    """Not `user.memberships`, which a page may have prefetched with only what its viewer may see."""
    return list(Membership.objects.filter(user=user).values_list("company", flat=True))


def _invite(user: User, by: User | None, company: str = "") -> Invitation:
    """Where mail can carry the link, nobody but its user sees it."""
    if not rights.is_unlimited(by):
        user.set_up_by_company = True
        user.save(update_fields=["set_up_by_company"])
    if user.email and mail_is_on():
        queue_password_link(user, company)
        return Invitation(user, mailed=True)
    return Invitation(user, link=password_link(user))


def _problems_of_new(user: User, companies: Sequence[str]) -> list[Message]:
    problems = []
    try:
        user.clean_fields(exclude=["password"])
    except ValidationError as error:
        problems += [Message(text, place=field) for field, texts in error.message_dict.items() for text in texts]
    others = User.objects.exclude(pk=user.pk).values_list("username", flat=True)
    if user.username.casefold() in map(str.casefold, others):
        taken = say(
            "The name %(name)s is taken. Only the operator can add an existing user to a company.", name=user.username
        )
        problems.append(taken.at("username"))
    if user.role == Role.PARTICIPANT and not companies:
        problems.append(say("A participant's user needs a company.").at("company"))
    if user.role != Role.PARTICIPANT and companies:
        problems.append(say("Only a participant's user acts for a company.").at("company"))
    return problems + _unknown(companies)


def _unknown(companies: Sequence[str]) -> list[Message]:
    known = Participant.objects.in_bulk(companies)
    return [
        say("There is no participant %(code)s.", code=code).at("company") for code in companies if code not in known
    ]


def _refuse_read_only_administrator(user: User) -> None:
    if user.read_only:
        raise Refusal(say("A read-only user cannot be an administrator.").at("administrator"))


def _add_membership(user: User, company: str, administrator: bool) -> None:
    """A company with no administrator could manage nothing, so its first user who may make changes becomes one."""
    if administrator:
        _refuse_read_only_administrator(user)
    first = (
        not user.read_only
        and not Membership.objects.filter(company=company, is_administrator=True, user__is_active=True).exists()
    )
    Membership.objects.create(user=user, company_id=company, is_administrator=administrator or first)


def _removed_earlier(name: str, role: str, companies: Sequence[str], by: User | None) -> User | None:
    """A colleague who comes back keeps the name, and so the history. Another company's name stays taken."""
    if role != Role.PARTICIPANT:
        return None
    removed = User.objects.filter(role=role, is_active=False, memberships=None)
    if not rights.is_unlimited(by):
        removed = removed.filter(removed_from__in=companies)
    return next((user for user in removed if user.username.casefold() == name.casefold()), None)


@transaction.atomic
def add_user(
    username: str,
    role: str,
    companies: Sequence[str] = (),
    *,
    by: User | None,
    email: str = "",
    language: str = "ru",
    administrator: bool = False,
    read_only: bool = False,
) -> Invitation:
    lock(ACCOUNTS_LOCK)
    if not rights.is_unlimited(by) and role != Role.PARTICIPANT:
        raise PermissionDenied
    for company in companies:
        rights.check_administers(by, company)
    name = User.normalize_username(username)
    user = _removed_earlier(name, role, companies, by) or User(username=name, role=role)
    user.email, user.language, user.read_only = email, language, read_only
    user.is_active, user.removed_from = True, ""
    refuse_if(_problems_of_new(user, companies))
    user.set_unusable_password()
    user.save()
    second_factor.remove(user)
    for company in dict.fromkeys(companies):
        _add_membership(user, company, administrator)
    return _invite(user, by, companies[0] if companies else "")


@transaction.atomic
def join_company(user: User, company: str, *, email: str, administrator: bool = False) -> Invitation:
    """The operator's alone. Whatever another company's administrator may know of this account stops working."""
    lock(ACCOUNTS_LOCK)
    user.refresh_from_db()
    if user.role != Role.PARTICIPANT:
        raise Refusal(say("Only a participant's user acts for a company."))
    refuse_if(_unknown([company]))
    if company in _companies_of(user):
        raise Refusal(say("%(name)s already acts for %(company)s.", name=user, company=company).at("company"))
    _add_membership(user, company, administrator)
    user.email = email
    if not user.set_up_by_company:
        user.save(update_fields=["email"])
        return Invitation(user)
    user.set_up_by_company = False
    user.set_unusable_password()
    user.save()
    second_factor.remove(user)  # its tokens may stay: none reaches the new company
    return _invite(user, None, company)


def why_administrator_must_stay(membership: Membership, by: User | None) -> Message | None:
    others = Membership.objects.filter(company=membership.company_id, is_administrator=True, user__is_active=True)
    if not rights.is_unlimited(by) and not others.exclude(pk=membership.pk).exists():
        return say("The company would be left with no administrator. Appoint another one first.")
    return None


def _keep_an_administrator(membership: Membership, by: User | None) -> None:
    if problem := why_administrator_must_stay(membership, by):
        raise Refusal(problem)


@transaction.atomic
def set_administrator(membership: Membership, administrator: bool, *, by: User | None) -> None:
    lock(ACCOUNTS_LOCK)
    rights.check_administers(by, membership.company_id)
    if administrator:
        _refuse_read_only_administrator(User.objects.get(pk=membership.user_id))
    else:
        _keep_an_administrator(membership, by)
    membership.is_administrator = administrator
    Membership.objects.filter(pk=membership.pk).update(is_administrator=administrator)


def why_access_is_fixed(user: User, by: User | None, company: str) -> Message | None:
    if user == by:
        return say("You cannot change your own access.")
    if not rights.is_unlimited(by) and _companies_of(user) != [company]:
        return say("This user also acts for another company, so only the operator can change its access.")
    return None


@transaction.atomic
def set_read_only(user: User, read_only: bool, *, by: User | None, company: str = "") -> None:
    """It holds at once, for the user's sessions and tokens too."""
    lock(ACCOUNTS_LOCK)
    rights.check_administers(by, company)
    if problem := why_access_is_fixed(user, by, company):
        raise Refusal(problem)
    if read_only and Membership.objects.filter(user=user, is_administrator=True).exists():
        raise Refusal(say("A read-only user cannot be an administrator. Change its rights in the company first."))
    user.read_only = read_only
    user.save(update_fields=["read_only"])


@transaction.atomic
def leave_company(membership: Membership, *, by: User | None) -> None:
    """The user's other companies are untouched. One left with none is blocked."""
    lock(ACCOUNTS_LOCK)
    rights.check_administers(by, membership.company_id)
    _keep_an_administrator(membership, by)
    user = membership.user
    for token in user.tokens.filter(companies=membership.company_id):
        tokens.withdraw_company(token, membership.company_id)
    Membership.objects.filter(pk=membership.pk).delete()
    if not _companies_of(user):
        was_active = User.objects.filter(pk=user.pk, is_active=True).exists()  # the operator's block must stand
        _block(user, removed_from=membership.company_id if was_active else "")


def _block(user: User, removed_from: str = "") -> None:
    """The password goes too, so that unblocking revives no old session or link."""
    user.is_active, user.removed_from = False, removed_from
    user.set_unusable_password()
    user.save(update_fields=["is_active", "removed_from", "password"])
    tokens.revoke_tokens_of(user)


@transaction.atomic
def change_user(user: User, *, email: str, active: bool, by: User) -> None:
    """The operator's alone: an address is where password links go."""
    if user == by and not active:
        raise Refusal(say("You cannot block yourself.").at("active"))
    user.email, user.is_active = email, active
    user.save(update_fields=["email", "is_active"])
    if not active:
        _block(user)


def why_no_link(user: User, by: User, company: str) -> Message | None:
    if user == by:
        return say("Change your own password in your profile.")
    if not user.is_active:
        return say("The user %(name)s is blocked.", name=user)
    if not rights.is_unlimited(by) and _companies_of(user) != [company]:
        return say("This user also acts for another company, so only the operator can restore its access.")
    return None


@transaction.atomic
def restore_access(user: User, *, by: User, company: str = "", drop_second_factor: bool = False) -> Invitation:
    """End the old password, with its sessions and links, and issue a link for a new one."""
    lock(ACCOUNTS_LOCK)
    rights.check_administers(by, company)
    if problem := why_no_link(user, by, company):
        raise Refusal(problem)
    user.set_unusable_password()
    user.save(update_fields=["password"])
    if drop_second_factor:
        second_factor.remove(user)
    return _invite(user, by, company)


@transaction.atomic
def request_reset(name_or_address: str) -> list[User]:
    """Anybody may ask, so the old password stands, and a mailbox is not flooded. Returns those who get a link."""
    if not mail_is_on():
        return []
    lock(ACCOUNTS_LOCK)
    lately = Delivery.objects.filter(kind=Delivery.Kind.PASSWORD, created_at__gt=timezone.now() - BETWEEN_RESET_MAILS)
    named = User.objects.filter(Q(username=name_or_address) | Q(email__iexact=name_or_address), is_active=True)
    users = list(named.exclude(email="").exclude(pk__in=lately.values("user")))
    for user in users:
        queue_password_link(user)
    return users


def set_password(user: User, password: str) -> None:
    user.set_password(password)
    user.save(update_fields=["password"])
    clear_lockouts(username=user.username)


def change_profile(user: User, *, email: str, language: str) -> None:
    user.email, user.language = email, language
    user.save(update_fields=["email", "language"])
