"""Check digits of Russian company and bank identifiers."""

import re
from itertools import cycle

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _
from stdnum.ru import inn, ogrn

validate_kpp = RegexValidator(r"\A[0-9]{4}[0-9A-Z]{2}[0-9]{3}\Z", _("A КПП has 9 characters."))
validate_bik = RegexValidator(r"\A[0-9]{9}\Z", _("A БИК has 9 digits."))
validate_account = RegexValidator(r"\A[0-9]{20}\Z", _("An account number has 20 digits."))
validate_edo_id = RegexValidator(
    r"\A[0-9A-Za-z@._-]{4,46}\Z", _("An ЭДО id has 4 to 46 Latin letters, digits, hyphens, dots or underscores.")
)
validate_region = RegexValidator(r"\A[0-9]{2,3}\Z", _("A region code has two or three digits, such as 01."))


def validate_inn(value: str) -> None:
    if not (value.isascii() and inn.is_valid(value)):
        raise ValidationError(_("An ИНН has 10 or 12 digits, and its check digit must agree."))


def validate_ogrn(value: str) -> None:
    if not (value.isascii() and ogrn.is_valid(value)):
        raise ValidationError(_("An ОГРН has 13 or 15 digits, and its check digit must agree."))


def okpo_check_digit(body: str) -> int:
    for first_weight in (0, 2):
        remainder = sum(int(digit) * ((first_weight + place) % 10 + 1) for place, digit in enumerate(body)) % 11
        if remainder < 10:
            return remainder
    return 0


def validate_okpo(value: str) -> None:
    if not re.fullmatch("[0-9]{8}|[0-9]{10}", value) or okpo_check_digit(value[:-1]) != int(value[-1]):
        raise ValidationError(_("An ОКПО has 8 or 10 digits, and its check digit must agree."))


def account_fits_bik(account: str, bik: str) -> bool:
    """An account at the Bank of Russia, a correspondent one included, is keyed by other digits of the БИК."""
    at_central_bank = account.startswith("30101") or bik[-3:] in ("000", "001", "002")
    keyed = ("0" + bik[4:6] if at_central_bank else bik[-3:]) + account
    return sum(int(digit) * weight for digit, weight in zip(keyed, cycle((7, 1, 3)))) % 10 == 0
