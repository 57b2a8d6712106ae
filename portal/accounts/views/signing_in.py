"""The pages on the way in. Nobody is signed in until every step is passed."""

import time
from base64 import b32encode
from textwrap import wrap
from typing import Any

import segno
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView, PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from portal.accounts import forms, second_factor, services
from portal.delivery.queueing import mail_is_on
from portal.identity.audit import audit
from portal.identity.links import LINK_DAYS
from portal.identity.models import User
from portal.kit.forms import show_refusal
from portal.kit.lapsed import TYPED
from settlement.rules.messages import Refusal

BACKEND = "portal.accounts.backends.RoleBackend"
HALFWAY, ENROLLING = "halfway", "enrolling"
SECOND_STEP_S = 15 * 60


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = form.get_user()
        if not second_factor.is_asked_of(user):
            return super().form_valid(form)
        typed = self.request.session.get(TYPED)
        self.request.session.flush()
        self.request.session[TYPED] = typed
        self.request.session[HALFWAY] = {
            "user": user.pk,
            "hash": user.get_session_auth_hash(),
            "until": time.time() + SECOND_STEP_S,
            "next": self.get_success_url(),
        }
        return redirect("accounts:second_step" if user.second_factor_since else "accounts:enrol")


def _halfway_user(request: HttpRequest) -> User | None:
    """Whoever gave the right password in this session a moment ago, if it is still their password."""
    halfway = request.session.get(HALFWAY)
    if not halfway or halfway["until"] < time.time():
        return None
    user = User.objects.filter(pk=halfway["user"], is_active=True).first()
    return user if user and constant_time_compare(halfway["hash"], user.get_session_auth_hash()) else None


def _finish_signing_in(request: HttpRequest, user: User) -> str:
    next_url = request.session.pop(HALFWAY)["next"]
    login(request, user, BACKEND)
    second_factor.mark_passed(request.session, user)
    return next_url


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@sensitive_post_parameters()
def second_step(request: HttpRequest) -> HttpResponse:
    user = _halfway_user(request)
    if user is None:
        return redirect("accounts:sign_in")
    form = forms.CodeForm(_posted(request), user=user, request=request)
    form.fields["code"].widget.attrs["autofocus"] = True
    if form.is_valid():
        return redirect(_finish_signing_in(request, user))
    context = {"title": gettext("Two-step sign-in"), "form": form, "submit": gettext("Sign in")}
    return render(request, "kit/action.html", context | {"back": reverse("accounts:sign_in")})


@sensitive_post_parameters()
def enrol(request: HttpRequest) -> HttpResponse:
    """For a signed-in user, and for one who may not sign in without it."""
    signed_in = request.user if isinstance(request.user, User) else None
    user = signed_in or _halfway_user(request)
    if user is None or user.second_factor_since:
        return redirect("accounts:profile" if signed_in else "accounts:sign_in")
    key = request.session.setdefault(ENROLLING, default_key())
    form = (forms.ConfirmedEnrolForm if signed_in else forms.EnrolForm)(_posted(request), user=user, request=request)
    if form.is_valid():
        try:
            codes = second_factor.enrol(user, key, form.cleaned_data["code"])
        except Refusal as refusal:
            show_refusal(form, refusal)
        else:
            del request.session[ENROLLING]
            audit(request, "accounts:enrol", user, actor=user.username)
            second_factor.mark_passed(request.session, user)
            next_url = reverse("accounts:profile") if signed_in else _finish_signing_in(request, user)
            return render(request, "accounts/recovery_codes.html", {"codes": codes, "next_url": next_url})
    device = TOTPDevice(user=user, key=key)
    context = {
        "title": gettext("Two-step sign-in"),
        "form": form,
        "submit": gettext("Turn on"),
        "required": not signed_in,
        "qr_code": segno.make(device.config_url, micro=False).svg_data_uri(scale=4, light="#fff"),
        "key": " ".join(wrap(b32encode(device.bin_key).decode(), 4)),
    }
    return render(request, "accounts/enrol.html", context)


def forgotten_password(request: HttpRequest) -> HttpResponse:
    """The answer is the same whether or not the user exists."""
    form = forms.ForgottenPasswordForm(_posted(request))
    if mail_is_on() and form.is_valid():
        if users := services.request_reset(form.cleaned_data["name"]):
            audit(request, "accounts:forgotten_password", *users)
        messages.success(request, gettext("If there is such a user with an e-mail address, a link is on its way."))
        return redirect("accounts:sign_in")
    context = {
        "title": gettext("Forgotten password"),
        "form": form if mail_is_on() else None,
        "submit": gettext("Send a link"),
        "back": reverse("accounts:sign_in"),
    }
    return render(request, "accounts/forgotten_password.html", context)


class SetPassword(PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    form_class = forms.NewPasswordForm
    success_url = reverse_lazy("accounts:sign_in")
    extra_context = {"days": LINK_DAYS}

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        audit(self.request, "accounts:set_password", form.user, actor=form.user.username)
        messages.success(self.request, gettext("The password is set. Sign in with it."))
        return response
