from django.contrib.auth.views import LogoutView
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.i18n import set_language

from portal.accounts.views import audit_log, inviting_many, profile, signing_in, tokens, users
from portal.kit.access import PUBLIC, allow
from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("profile/", profile.Profile, "profile"),
    Route("profile/change/", profile.ChangeProfile, "change_profile"),
    Route("profile/password/", profile.ChangePassword, "change_password"),
    Route("profile/second-factor/remove/", profile.RemoveSecondFactor, "remove_second_factor"),
    Route("profile/recovery-codes/", profile.RenewRecoveryCodes, "renew_recovery_codes"),
    Route("tokens/", tokens.ApiTokens, "tokens"),
    Route("tokens/new/", tokens.MakeToken, "new_token"),
    Route("tokens/<id:pk>/revoke/", tokens.RevokeToken, "revoke_token"),
    Route("users/", users.Users, "users"),
    Route("users/new/", users.InviteUser, "invite"),
    Route("users/from-file/", inviting_many.InviteUsersFromFile, "invite_many"),
    Route("users/<id:pk>/", users.UserDetail, "user"),
    Route("users/<id:pk>/change/", users.ChangeUser, "change_user"),
    Route("users/<id:pk>/access/", users.ChangeAccess, "change_access"),
    Route("users/<id:pk>/restore-access/", users.RestoreAccess, "restore_access"),
    Route("users/<id:pk>/join/", users.JoinCompany, "join"),
    Route("memberships/<id:pk>/change/", users.ChangeRights, "change_rights"),
    Route("memberships/<id:pk>/remove/", users.LeaveCompany, "leave"),
    Route("audit/", audit_log.AuditLog, "audit"),
]
PAGES = [
    path("sign-in/", allow(PUBLIC)(signing_in.SignIn.as_view()), name="sign_in"),
    path("sign-in/code/", allow(PUBLIC)(signing_in.second_step), name="second_step"),
    path("sign-out/", allow(PUBLIC)(LogoutView.as_view()), name="sign_out"),
    path("profile/second-factor/", allow(PUBLIC)(signing_in.enrol), name="enrol"),
    path("password/forgotten/", allow(PUBLIC)(signing_in.forgotten_password), name="forgotten_password"),
    path("password/<slug:uidb64>/<slug:token>/", allow(PUBLIC)(signing_in.SetPassword.as_view()), name="set_password"),
    path("language/", allow(PUBLIC)(set_language), name="language"),
]
MENU = [
    MenuEntry(SERVICE, _("Users"), "accounts:users", 550),
    MenuEntry(SERVICE, _("Audit log"), "accounts:audit", 560),
    MenuEntry(SERVICE, _("Profile"), "accounts:profile", 580),
]
