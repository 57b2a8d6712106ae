from django.contrib import admin
from django.urls import reverse
from lxml import html

from portal.kit.admin import TableAdmin
from tests.accounts.support import client_of
from tests.support import load_example


def test_a_record_of_each_table_is_saved_only_as_it_was_seen(db, operator):
    load_example("changes")
    client, saved = client_of(operator), set()
    client.get(reverse("admin:index"))  # the tables are registered with the URLs
    for model, page in admin.site._registry.items():
        if not isinstance(page, TableAdmin) or not (record := model._default_manager.last()):
            continue
        url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_change", args=[record.pk])
        [form] = html.fromstring(client.get(url).text).xpath("//form[.//*[@name='opened_as']]")
        fields = dict(form.form_values())
        assert "changed meanwhile" in client.post(url, fields | {"opened_as": "en.0"}).text, url
        assert client.post(url, fields).status_code == 302, url
        saved.add(page.table.name)
    assert saved >= {"participants", "gtps", "supplies", "contracts", "peaks"}
