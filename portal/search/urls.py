from portal.kit.routes import Route
from portal.search.views import Search

ROUTES = [Route("search/", Search, "search")]
