"""A page's form, read as a browser would post it."""

from lxml import html


def posted_forms(response):
    return [form for form in html.fromstring(response.text).xpath("//main//form") if form.method == "POST"]


def fields_of(response):
    """Of the page's first form that posts."""
    form = posted_forms(response)[0]
    fields = dict(form.form_values())
    # A browser drops the line break that follows <textarea>.
    return fields | {
        area.name: fields[area.name].removeprefix("\n") for area in form.xpath(".//textarea[not(@disabled)]")
    }


def words_of(response):
    return " ".join(html.fromstring(response.text).xpath("//main")[0].text_content().split())
