from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from django.views.i18n import set_language

from portal.kit.access import PUBLIC, allow

PAGES = [
    path("sign-in/", allow(PUBLIC)(LoginView.as_view(template_name="accounts/sign_in.html")), name="sign_in"),
    path("sign-out/", allow(PUBLIC)(LogoutView.as_view()), name="sign_out"),
    path("language/", allow(PUBLIC)(set_language), name="language"),
]
