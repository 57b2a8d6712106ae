import html
import re
from datetime import datetime, time
from decimal import Decimal

import icalendar
import time_machine
from django.test import Client
from django.urls import reverse
from django.utils import timezone


def on(day):
    return time_machine.travel(timezone.make_aware(datetime.combine(day, time(12))))


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def read(client, route, *arguments, **query):
    response = client.get(reverse(f"api:{route}", args=arguments), query)
    assert response.status_code == 200, response.text
    return response.json()


def summed(rows, name):
    return sum(Decimal(row[name] or 0) for row in rows)


def by_date(rows, day, name):
    """Without the dates on which it is nil."""
    sums = {each: summed([row for row in rows if row[day] == each], name) for each in {row[day] for row in rows}}
    return {each: amount for each, amount in sums.items() if amount}


def subscribed_events(client, month):
    """The ICS feed's events, with their amounts read back from the words."""
    page = client.get(reverse("home:calendar", args=[month])).text
    address = html.unescape(re.search(r'value="(http[^"]+\.ics)"', page)[1])
    for event in icalendar.Calendar.from_ical(Client().get(address).content).events:
        amounts = dict(part.split(": ") for part in str(event["summary"]).split(" · ") if part.startswith("To "))
        plain = {label: "".join(text.split()) for label, text in amounts.items()}
        yield {"day": str(event.start), "pays": plain.get("To pay"), "receives": plain.get("To receive")}
