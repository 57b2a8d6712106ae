from typing import Any

from django import template
from django.http import HttpRequest
from django.template.backends.utils import csrf_input
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from portal.kit.offering import action_at, is_offered

register = template.Library()


@register.filter
def offered(url: str, request: HttpRequest) -> bool:
    return is_offered(url, request)


@register.simple_tag(takes_context=True)
def button(
    context: Any, label: str, to: str | None, *arguments: Any, primary: bool = False, small: bool = False
) -> str:
    """Leads `to` an address, or to a route with its arguments. It is left out if following it would be refused."""
    url = to if not to or to.startswith("/") else reverse(to, args=arguments)
    if not url or not is_offered(url, context["request"]):
        return ""
    look = " primary" * primary + " small" * small
    return format_html('<a class="button{}" href="{}">{}</a>', look, url, label)


@register.simple_tag(takes_context=True)
def action_fields(context: Any, url: str = "") -> SafeString:
    """The hidden fields of a form that posts to this page's action, or to the action at `url`."""
    request = context["request"]
    action = action_at(url, request) if url else context.get("this_action")
    carried = action.carried().items() if action else ()
    return csrf_input(request) + format_html_join("", '<input type="hidden" name="{}" value="{}">', carried)
