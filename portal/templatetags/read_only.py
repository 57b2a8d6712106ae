from django import template

from portal.kit.offering import may_follow

register = template.Library()


@register.filter
def open_to(url: str, user: object) -> bool:
    """As `offered`, with no query and so with no look at obstacles: for the rows of a list."""
    return may_follow(url, user)
