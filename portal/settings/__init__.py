"""Settings come from the environment; with none set, everything lives under `./var`. See docs/operating.md."""

from portal.settings.base import *  # noqa: F403
from portal.settings.mail import *  # noqa: F403
from portal.settings.security import *  # noqa: F403
from portal.settings.services import *  # noqa: F403
