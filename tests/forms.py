"""A page's form, read as a browser would post it."""

from lxml import html


def posted_forms(response):
    return [form for form in html.fromstring(response.text).xpath("//main//form") if form.method == "POST"]


def fields_of(response):
    """Of the page's first form that posts."""
    return dict(posted_forms(response)[0].form_values())


def words_of(response):
    return " ".join(html.fromstring(response.text).xpath("//main")[0].text_content().split())
