"""Forms that take a password or a code."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django import forms
from django.contrib.auth import authenticate, password_validation
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from portal.accounts import second_factor, services
from portal.identity.models import LANGUAGES, User


def password_field(label: Any, autocomplete: str, **kwargs: Any) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget, **kwargs)


def code_field(**kwargs: Any) -> forms.CharField:
    widget = forms.TextInput(attrs={"autocomplete": "one-time-code", "autocapitalize": "none"})
    return forms.CharField(label=_("Code from the app"), max_length=40, widget=widget, **kwargs)


def email_field(**kwargs: Any) -> forms.EmailField:
    return forms.EmailField(label=_("E-mail address"), max_length=254, required=False, **kwargs)


def language_field() -> forms.ChoiceField:
    return forms.ChoiceField(label=_("Language of e-mail"), choices=LANGUAGES, required=False)


class UserForm(forms.Form):
    """A form about one user's own account."""

    def __init__(self, *args: Any, user: User, request: HttpRequest | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user, self.request = user, request


class ConfirmedForm(UserForm):
    """Asks for the password again, throttled as at sign-in: an open session or a token is not enough."""

    password = password_field(_("Your current password"), "current-password")

    def clean_password(self) -> str:
        password = self.cleaned_data["password"]
        if authenticate(self.request, username=self.user.username, password=password) is None:
            raise forms.ValidationError(_("The password is wrong."))
        return password


class CodeForm(UserForm):
    code = code_field(help_text=_("If the phone is lost, enter one of your recovery codes."))

    def clean_code(self) -> str:
        code, credentials = self.cleaned_data["code"], {"username": self.user.username, "step": "second factor"}
        if not (AxesProxyHandler.is_allowed(self.request, credentials) and second_factor.accepts(self.user, code)):
            user_login_failed.send(__name__, credentials=credentials, request=self.request)
            raise forms.ValidationError(_("The code is wrong or already used. Wait for the next one."))
        return code


class ConfirmedCodeForm(CodeForm, ConfirmedForm):
    pass


class EnrolForm(UserForm):
    code = code_field()


class ConfirmedEnrolForm(ConfirmedForm, EnrolForm):
    pass


class NewPasswordForm(UserForm):
    new_password = password_field(
        _("New password"),
        "new-password",
        help_text=_("At least 12 characters; not only digits, not a common password, and not like your name."),
    )
    new_password_again = password_field(_("New password again"), "new-password")

    def clean_new_password(self) -> str:
        password_validation.validate_password(self.cleaned_data["new_password"], self.user)
        return self.cleaned_data["new_password"]

    def clean_new_password_again(self) -> str:
        again = self.cleaned_data["new_password_again"]
        if self.cleaned_data.get("new_password", again) != again:
            raise forms.ValidationError(_("The two passwords differ."))
        return again

    def save(self) -> User:
        services.set_password(self.user, self.cleaned_data["new_password"])
        return self.user


class ChangePasswordForm(NewPasswordForm, ConfirmedForm):
    pass


class ProfileForm(ConfirmedForm):
    email = email_field(help_text=_("Notices and password links go here. Leave it empty to get no mail."))
    language = language_field()
    field_order = ["email", "language", "password"]


class ForgottenPasswordForm(forms.Form):
    name = forms.CharField(label=_("User name or e-mail address"), max_length=254)
