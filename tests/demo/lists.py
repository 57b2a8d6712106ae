"""Reading every list as a participant does, and telling from its text alone whose data a row holds."""

import csv
import io
import json
import re
from collections import defaultdict

from django.urls import resolve, reverse

from portal.kit.listing import Listing
from settlement.bilateral.models import Contract as BilateralContract
from settlement.capacity.models import Contract
from settlement.market.models import Gtp, Participant
from tests.demo.test_access import ROWS
from tests.support import body_of


def participants_lists(demo):
    """The route, the page and the API address of each list that participants may open."""
    for row in ROWS:
        page = reverse(row.route, args=row.arguments(demo))
        endpoint = getattr(resolve(page).func, "endpoint", object)
        if issubclass(endpoint, Listing) and "participant" in endpoint.roles:
            yield row.route, page, reverse(f"api:{row.route}", args=row.arguments(demo))


def read_whole(client, api):
    """Every row and the totals, or nothing where the list is of another company's record."""
    rows, totals, url = [], {}, f"{api}{'&' if '?' in api else '?'}page_size=1000"
    while url:
        response = client.get(url)
        if response.status_code == 404:
            return None
        answer = response.json()
        rows += answer["results"]
        totals, url = answer.get("totals", {}), answer["next"]
    return rows, totals


def exported_rows(client, api):
    text = body_of(client.get(api, {"export": "csv"})).decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text)))[1:]


def without_company_pickers(page):
    """Who is on the market is public, so a form may offer every company."""
    codes = "|".join(Participant.objects.values_list("code", flat=True))
    return re.sub(rf'<option value="({codes})"[^>]*>[^<]*</option>', "", page)


class Mentions:
    """The companies that a text names, by code, name, ГТП or contract number."""

    def __init__(self):
        self.companies = defaultdict(set)
        for code, name in Participant.objects.values_list("code", "name"):
            self.companies[code].add(code)
            self.companies[name].add(code)
        for gtp, owner in Gtp.history.values_list("code", "participant"):
            self.companies[gtp].add(owner)
        for number, *parties in Contract.objects.values_list("number", "buyer", "gtp__participant"):
            self.companies[number].update(parties)
        for number, *parties in BilateralContract.objects.values_list("number", "seller", "buyer_gtp__participant"):
            self.companies[number].update(parties)
        longest_first = sorted(self.companies, key=len, reverse=True)
        self.pattern = re.compile("|".join(map(re.escape, longest_first)))

    def __call__(self, row):
        text = row if isinstance(row, str) else json.dumps(row, ensure_ascii=False)
        return {code for found in self.pattern.findall(text) for code in self.companies[found]}
