"""The rules against slips, each held over every route of the demo, and each shown to catch a page broken on purpose."""

import re
from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from django import forms
from django.urls import reverse

from portal.accounts.views.tokens import MakeToken
from portal.identity.models import AuditEvent, Membership, User
from portal.kit import navigation
from portal.kit.access import Viewer
from portal.kit.areas import declared_areas
from portal.kit.dates import dated_fields
from portal.kit.endpoints import Action, Endpoint
from portal.kit.facts import no_facts
from portal.kit.listing import Listing
from portal.kit.ways_back import CHANGES_NOTHING, NoWayBack, WayBack
from portal.lost_revenue import steps
from portal.rules.views import ChangeParameter
from settlement.intake.models import Load
from settlement.rules.period import Period
from settlement.runs.models import Notice
from tests.demo.lists import read_whole
from tests.demo.walking import (
    TYPED,
    Visit,
    actions_among,
    everybody_read_only,
    filled_in,
    in_one_step,
    sure_to_act,
    text_fields,
    unblocked,
    visits,
)
from tests.forms import fields_of, posted_forms, words_of
from tests.transactions import rolled_back

LINKS_TRIED = 2  # from one page to one route
FROM_EVER = {("papers:send_act", "since", 1990)}  # dates nothing: an act may begin before any dealings did
TOLD_LATER = {"matrices:take_back"}  # the market hears of the next list when the Council publishes it
AMOUNT = re.compile(r"[+−-]?\d[\d\s]*\.\d\d(?:\s₽)?")


@pytest.fixture(scope="module")
def walk(demo_market, django_db_blocker):
    """A page is drawn once for all the rules. What it caches in the database then outlives each test's rollback."""
    with django_db_blocker.unblock(), rolled_back():
        found = visits(demo_market)
        for visit in (each for each in found if not each.is_action):
            visit.main  # noqa: B018
        yield found


def acts_of(visit):
    return AuditEvent.objects.filter(action=visit.route).count()


def assert_none(faults):
    found = list(faults)
    assert not found, "\n".join(found)


# 1. What you confirm is what you saw


def stale_tab_faults(walk):
    for visit in (each for each in walk if not each.is_action):
        for form in visit.main.xpath(".//form[@method='post']"):
            target = visit.following(form.get("action"))
            if target.is_action and not {"once", "fingerprint"} <= set(form.fields):
                yield f"{visit}: its form for {target.route} lacks the kit's hidden fields"
    for visit in actions_among(walk):
        with unblocked(visit), rolled_back():
            yield from (f"{visit}: {fault}" for fault in faults_of_a_stale_form(visit))


def faults_of_a_stale_form(visit):
    page = visit.form_page
    fields = fields_of(page)
    if "fingerprint" not in fields:
        yield "the form carries no fingerprint"
        return
    if visit.described["fingerprint"] != fields["fingerprint"]:
        yield "the API gives another fingerprint than the page"
    typed = dict.fromkeys((name for name in text_fields(page.context["form"]) if name in fields), TYPED)
    membership = Membership.objects.filter(user__username=visit.actor).first()
    if membership:
        Membership.objects.create(user=membership.user, company_id="KEDRSBYT", is_administrator=True)
        visit.client.get(reverse("accounts:profile"), {"company": "KEDRSBYT"})
    facts, acts = visit.endpoint.facts, acts_of(visit)
    with patch.object(visit.endpoint, "facts", lambda action: {**facts(action), "Debtor": "another"}):
        refused = visit.client.post(visit.url, filled_in(page) | typed)
        answer = visit.client.post(visit.api, {"fingerprint": fields["fingerprint"]})
    if acts_of(visit) != acts or not all("Debtor: it is now «another»" in each.text for each in (refused, answer)):
        yield "a stale post is not refused with what changed"
    elif not typed.items() <= fields_of(refused).items():
        yield "what was typed is lost"
    if membership and Viewer.of(refused.wsgi_request).company != membership.company_id:
        yield "it acts for the company that another tab chose"


def test_what_is_confirmed_is_what_was_seen(walk):
    assert_none(stale_tab_faults(walk))


def test_a_form_that_forgets_its_company_is_caught(demo):
    def carried(action):
        return {name: value for name, value in Action.carried(action).items() if name != "acting_for"}

    with patch.object(MakeToken, "carried", carried):
        walk = [each for each in visits(demo, "accounts:new_token") if each.actor == "seller"]
        [fault] = stale_tab_faults(walk)
    assert "the company that another tab chose" in fault


# 2. Once only


def double_post_faults(walk, acted):
    """Adds to `acted` the routes whose own services did the work."""
    for visit in (each for each in actions_among(walk) if each.endpoint.way_back is not CHANGES_NOTHING):
        fields = in_one_step(filled_in(visit.form_page))
        if "once" not in fields:
            yield f"{visit}: the form carries no key"
        is_refused = False
        for url, headers in ((visit.url, {}), (visit.api, {"Idempotency-Key": "one"})):
            faults = None if is_refused else faults_of_a_repeat(visit, url, fields, headers)
            if is_refused := faults is None:
                with sure_to_act(visit):
                    faults = faults_of_a_repeat(visit, url, {"once": fields.get("once", "")}, headers)
            else:
                acted.add(visit.route)
            yield from (f"{visit}: {url} {fault}" for fault in (["never acts"] if faults is None else faults))


def faults_of_a_repeat(visit, url, fields, headers):
    """None if the first post does not act."""
    with rolled_back():
        before = acts_of(visit)
        first = visit.client.post(url, fields, headers=headers)
        if (after := acts_of(visit)) == before:
            return None
        second = visit.client.post(url, fields, headers=headers)
        if acts_of(visit) != after:
            return ["acts twice"]
    is_same = visit.endpoint.secret_fields or answer_in(first) == answer_in(second)
    return [] if is_same else ["gives a repeat another answer"]


def answer_in(response):
    return response.status_code, response.get("Location"), response.content


def test_a_repeat_acts_once_and_gets_the_same_answer(walk):
    acted = set()
    assert_none(double_post_faults(walk, acted))
    assert len(acted) > 50


def test_a_page_that_acts_twice_is_caught(demo):
    with patch.object(MakeToken, "serve_page", Endpoint.serve_page):
        [fault] = double_post_faults(visits(demo, "accounts:new_token"), set())
    assert "acts twice" in fault


# 3. A date has bounds


def date_faults(walk):
    for visit in actions_among(walk):
        if "period" in visit.match.kwargs and visit.endpoint.way_back is not CHANGES_NOTHING:
            far = replace(visit, url=reverse(visit.route, kwargs=visit.match.kwargs | {"period": Period(2062, 6)}))
            if (page := far.open()).status_code == 200 and posted_forms(page):
                yield f"{far}: it is offered for a month in 2062"
        with unblocked(visit), rolled_back():
            yield from (f"{visit}: {fault}" for fault in faults_of_dates(visit))


def faults_of_dates(visit):
    page = visit.form_page
    form = page.context["form"]
    names = dated_fields(form.fields)
    if not names:
        return
    for day in (date(1990, 6, 15), date(2090, 6, 15)):
        slips = {name: day if isinstance(form.fields[name], forms.DateField) else Period.of(day) for name in names}
        errors = visit.client.post(visit.api, filled_in(page) | slips).json().get("errors", ())
        refused = {each["field"] for each in errors if re.search("too early|too far ahead", each["message"])}
        taken = (name for name in names if name not in refused and (visit.route, name, day.year) not in FROM_EVER)
        yield from (f"{name} takes {day.year}" for name in taken)
    bounds = visit.described["bounds"]
    for name in bounds.keys() & names:
        start = fields_of(page).get(name)
        if form.fields[name].required and not start:
            yield f"{name} starts empty"
        elif start and not bounds[name]["earliest"] <= start <= bounds[name]["latest"]:
            yield f"{name} starts at {start}, outside {bounds[name]}"


def test_every_date_has_bounds_and_starts_within_them(walk):
    assert_none(date_faults(walk))


def test_a_date_without_bounds_is_caught(demo):
    with patch.object(ChangeParameter, "bounds", Action.bounds):
        assert "valid_from takes 2090" in " ".join(date_faults(visits(demo, "rules:change")))


# 4. There is a way back


def way_back_faults(walk):
    routes = {f"{area.name}:{each.name}" for area in declared_areas() for each in (*area.routes, *area.pages)}
    for visit in actions_among(walk):
        way = visit.endpoint.way_back
        with unblocked(visit), rolled_back():
            if isinstance(way, WayBack):
                if way.route not in routes and not way.route.startswith("admin:"):
                    yield f"{visit}: its way back, {way.route}, does not exist"
            elif isinstance(way, NoWayBack):
                shows_effect = visit.endpoint.effect is not Action.effect or visit.described["facts"]
                if not shows_effect or " ".join(str(way.why).split()) not in words_of(visit.form_page):
                    yield f"{visit}: it has no way back, and does not say so with its effect"
            elif way is CHANGES_NOTHING:
                told = Notice.objects.count()
                visit.client.post(visit.api, filled_in(visit.form_page))
                if Notice.objects.count() != told:
                    yield f"{visit}: it is said to change nothing, but tells somebody"
            else:
                yield f"{visit}: it declares no way back"


def test_every_action_has_a_way_back_or_shows_its_effect_first(walk):
    assert_none(way_back_faults(walk))


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        ({"way_back": None}, "declares no way back"),
        ({"way_back": WayBack("lost_revenue:reopen")}, "does not exist"),
        ({"way_back": CHANGES_NOTHING}, "tells somebody"),
        ({"facts": no_facts}, "does not say so with its effect"),
    ],
)
def test_an_action_with_no_true_way_back_is_caught(demo, broken, fault):
    with patch.multiple(steps.RefuseLostRevenueRequest, **broken):
        [found] = way_back_faults(visits(demo, "lost_revenue:refuse"))
    assert fault in found


def told_by(visit):
    """Does the action. Gives the page that follows and whom it told, or None if it was refused."""
    fields, acts, last = in_one_step(filled_in(visit.form_page)), acts_of(visit), Notice.objects.latest("pk").pk
    answer = visit.client.post(visit.url, fields)
    if acts_of(visit) == acts:
        return None
    told = set(Notice.objects.filter(pk__gt=last).values_list("recipient", flat=True))
    return visit.following(answer.get("Location")), told - {Viewer.of(answer.wsgi_request).recipient}


def untold_faults(walk, taken_back):
    """Follows each way back that the next page offers to the same user, and the undoing of a load."""
    for visit in (each for each in actions_among(walk) if isinstance(each.endpoint.way_back, WayBack)):
        way = visit.endpoint.way_back.route
        if way == visit.route or visit.route in TOLD_LATER:
            continue
        with rolled_back():
            page, told = told_by(visit) or (None, set())
            if not told:
                continue
            if way == "intake:undo":
                back = visit.following(reverse(way, args=[Load.objects.latest("pk").pk]))
            else:
                back = next((each for each in page.leads_to if each.route == way and each.is_action), None)
            if back and (again := told_by(back)):
                taken_back.add(visit.route)
                if untold := told - again[1]:
                    yield f"{visit}: {way} does not tell {sorted(untold)}"


def test_those_who_were_told_are_told_of_the_way_back(walk):
    taken_back = set()
    assert_none(untold_faults(walk, taken_back))
    assert len(taken_back) >= 5, taken_back


def test_a_way_back_that_tells_nobody_is_caught(demo):
    with patch.object(steps.WithdrawLostRevenueRequest, "perform", lambda action, data: None):
        [fault] = untold_faults(visits(demo, "lost_revenue:submit"), set())
    assert "lost_revenue:withdraw does not tell ['ATS']" in fault


# 5. A figure is the sum of what it opens


def number_in(text):
    return Decimal(re.sub(r"[\s₽+]", "", text).replace("−", "-"))


def sums_of(visit):
    """A list's rows, and each of its numeric columns as the test itself adds it up."""
    rows, totals = read_whole(visit.client, visit.api)
    names = [column.name for column in visit.endpoint.columns if column.numeric]
    sums = {name: sum(Decimal(row.get(name) or 0) for row in rows) for name in names}
    return rows, sums, totals


def figure_faults(walk):
    tried = Counter()
    pages = [each for each in walk if not each.is_action]
    tiled = [each for each in pages if issubclass(each.endpoint, Listing) and each.main.find_class("tile")]
    for visit in (*pages, *(each.following("?q=LUCHSBYT") for each in tiled)):
        if issubclass(visit.endpoint, Listing) and any(column.total for column in visit.endpoint.columns):
            yield from (f"{visit}: {fault}" for fault in faults_of_totals(visit))
        for link in visit.main.xpath(".//a[@href]"):
            is_tile = "tile" in link.classes
            figure = (link.findtext("b", "") if is_tile else link.text_content()).strip()
            is_count = is_tile and figure.isdigit()
            target = visit.following(link.get("href")) if is_count or AMOUNT.fullmatch(figure) else None
            if target is None or not issubclass(target.endpoint, Listing):
                continue
            place = link.getparent().get("data-title") or link.findtext("span"), visit.url, visit.actor, target.route
            tried[place] += 1
            if tried[place] <= LINKS_TRIED:
                rows, sums, _ = sums_of(target)
                if number_in(figure) not in ([len(rows)] if is_count else sums.values()):
                    yield f"{visit}: {figure} is not what {target.url} adds up to"


def faults_of_totals(visit):
    _, sums, totals = sums_of(visit)
    for name, total in totals.items():
        if name in sums and total is not None and Decimal(total) != sums[name]:
            yield f"the total of {name} is {total}, and its rows give {sums[name]}"
    if parts := {name: Decimal(total) for name, total in totals.items() if name not in sums}:  # money going both ways
        if sum(parts.values()) not in sums.values():
            yield f"{parts} together are the sum of no column"
        sums |= parts
    shown = visit.main.xpath(".//*[@class='headline']/text()[1]")
    for figure in (text.strip() for text in shown if AMOUNT.fullmatch(text.strip())):
        if abs(number_in(figure)) not in map(abs, sums.values()):  # a headline may give the direction in words
            yield f"the headline {figure} is the sum of no column"


def test_a_figure_is_the_sum_of_what_it_opens(walk):
    assert_none(figure_faults(walk))


def test_a_total_that_drops_the_signs_is_caught(demo):
    def totals(listing, rows):
        return {each.name: sum(abs(each.value(row) or 0) for row in rows) for each in listing.columns if each.total}

    walk = visits(demo, "capacity:true_ups")[:1]
    with patch.object(walk[0].endpoint, "totals", totals):
        assert "its rows give" in " ".join(figure_faults(walk))


def test_a_tile_that_counts_other_rows_than_it_opens_is_caught(demo):
    tiles = navigation.tiles
    walk = [each for each in visits(demo, "home:home") if each.actor == "operator"]
    with patch.object(navigation, "tiles", lambda viewer: [replace(each, value="777") for each in tiles(viewer)]):
        assert "777 is not what" in " ".join(figure_faults(walk))


# 8. What will be refused is not offered


def offer_faults(walk):
    pages = [each for each in walk if not each.is_action]
    yield from faults_of_offers(pages, "")
    offering = [each for each in pages if any(target.is_action for target in each.leads_to)]
    with everybody_read_only():
        yield from faults_of_offers([replace(each) for each in offering], "read-only ")


def faults_of_offers(pages, kind):
    users, tried, seen = {user.username: user for user in User.objects.all()}, Counter(), set()
    for visit in pages:
        for target in visit.leads_to:
            if (target.actor, target.url) in seen:
                continue
            seen.add((target.actor, target.url))
            roles = getattr(target.match.func, "roles", ["anyone"])
            tried[visit.route, visit.actor, target.route] += 1
            is_tried = tried[visit.route, visit.actor, target.route] <= LINKS_TRIED
            if not {"anyone", users[visit.actor].role} & set(roles):
                yield f"{kind}{visit}: {target.route} is closed to this role"
            elif target.is_action and is_tried and (why := why_refused(target)):
                yield f"{kind}{visit}: {target.url} is offered, and refused: {why}"


def why_refused(visit: Visit):
    page = visit.client.get(visit.url, follow=True)
    if page.status_code != 200 or not posted_forms(page):
        return f"{page.status_code} {words_of(page)[:200]}"
    if page.context["form"].fields:
        return ""
    with rolled_back():  # nothing is left to type, so nothing is left to be wrong
        return visit.client.post(visit.api).json().get("errors")


def test_what_will_be_refused_is_not_offered(walk):
    assert_none(offer_faults(walk))


def test_a_button_that_ends_in_a_refusal_is_caught(demo):
    with patch("portal.templatetags.actions.is_offered", lambda url, request: True):
        faults = " ".join(offer_faults(visits(demo, "lost_revenue:list")))
    assert "is offered, and refused: 403" in faults
