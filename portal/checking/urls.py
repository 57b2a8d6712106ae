from django.utils.translation import gettext_lazy as _

from portal.checking.views import CheckFile
from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route

ROUTES = [Route("check-file/", CheckFile, "check")]
MENU = [MenuEntry(SERVICE, _("Check a file"), "checking:check", 530)]
