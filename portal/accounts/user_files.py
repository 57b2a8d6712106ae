"""Inviting many users from one file: all of them, or none."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.core.exceptions import PermissionDenied
from django.db import transaction

from portal.accounts import services
from portal.identity.models import Role, User
from settlement.intake import kinds
from settlement.intake.reading import Field, InputFile, Row, read_table
from settlement.rules.messages import Message, Refusal, refuse_if, say

_MOST_USERS = 500

_ROLES = {role.value: role.value for role in Role} | {
    "участник": Role.PARTICIPANT.value,
    "оператор": Role.OPERATOR.value,
    "ЦФР": Role.CFR.value,
    "Совет рынка": Role.COUNCIL.value,
}
_LANGUAGES = {"ru": "ru", "en": "en", "русский": "ru", "английский": "en", "Russian": "ru", "English": "en"}
_FIELDS = (
    Field("username", "Имя пользователя", kinds.Text(150), aliases=("user", "login", "Логин", "Пользователь")),
    Field(
        "email",
        "Адрес электронной почты",
        kinds.Text(254),
        required=False,
        aliases=("Почта", "Эл. почта", "e-mail"),
    ),
    Field("company", "Код участника", kinds.Code(), required=False, aliases=("participant", "Компания", "Участник")),
    Field("role", "Роль", kinds.Choice(_ROLES), required=False),
    Field("language", "Язык", kinds.Choice(_LANGUAGES), required=False),
    Field("administrator", "Администратор", kinds.YES_OR_NO, required=False),
    Field("read_only", "Только чтение", kinds.YES_OR_NO, required=False),
)


@transaction.atomic
def invite_from_file(
    file: InputFile, *, by: User | None, company: str = "", remarks: list[Message] | None = None
) -> list[services.Invitation]:
    """A user who acts for several companies has a row for each. `company` serves the rows that name none."""
    by_name = defaultdict(list)
    for row in read_table(file, _FIELDS, remarks=remarks):
        by_name[row["username"].casefold()].append(row)
    if len(by_name) > _MOST_USERS:
        raise Refusal(say("A file invites at most %(most)s users.", most=_MOST_USERS))
    invitations, problems = [], []
    for rows in by_name.values():
        try:
            refuse_if(_disagreements(rows))
            invitations.append(_invite(rows, by, company))
        except Refusal as refusal:
            problems += refusal.problems
    refuse_if(problems)
    return invitations


def _disagreements(rows: Sequence[Row]) -> Iterator[Message]:
    for row in rows[1:]:
        for field in _FIELDS:
            if field.name != "company" and row[field.name] != rows[0][field.name]:
                yield row.problem(say("An earlier row says otherwise of this user."), field.name)


def _invite(rows: Sequence[Row], by: User | None, company: str) -> services.Invitation:
    first = rows[0]
    try:
        return services.add_user(
            first["username"],
            first["role"] or Role.PARTICIPANT,
            [code for row in rows if (code := row["company"] or company)],
            by=by,
            email=first["email"] or "",
            language=first["language"] or "ru",
            administrator=bool(first["administrator"]),
            read_only=bool(first["read_only"]),
        )
    except PermissionDenied:
        problem = say("You can invite only a participant's users, to a company that you administer.")
        raise Refusal(first.problem(problem)) from None
    except Refusal as refusal:
        raise Refusal(*(first.problem(problem, problem.place) for problem in refusal.problems)) from None
