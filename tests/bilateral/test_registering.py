"""The same rules by every way in: a load, the admin, the page and the API."""

import shutil
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from settlement.bilateral.freezing import freeze
from settlement.bilateral.models import Application, Contract, ContractVersion, PackageShare, PriceNotice, Term
from settlement.intake.services import load_paths, load_rows
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import DataChange, Notice
from tests.bilateral.conftest import EXAMPLE, MARCH, example_tables, get, post
from tests.support import body_of, orem, pdf_text

TERMS = [
    {"station": "STEPLO01", "limit_mwh": "100.5", "price": "2400"},
    {"station": "STEPLO02", "limit_mwh": 50, "price": 2500.25},
]
NEW = {
    "number": "DD-6",
    "signed_on": "2024-02-10",
    "seller": "TEPLOGEN",
    "buyer_gtp": "PZAVOD02",
    "starts": "2024-03",
    "ends": "2024-04",
    "priority": 7,
    "price_variant": 2,
}
FILED = NEW | {"terms": TERMS, "standard_form": True}
CLASH = "Another contract has priority 2 on STEPLO01 in these months. (Regulation 14, 6.2.2.1)"


@pytest.fixture(autouse=True)
def clock(contracts, settings):
    settings.SESSION_COOKIE_AGE = 10**8
    with time_machine.travel(datetime(2024, 2, 20, 9, tzinfo=UTC)) as traveller:
        yield traveller


def confirmed(client_of, applicant, other, path="contracts/apply", **body):
    application = post(client_of(applicant), path, **body)
    assert post(client_of(other), f"applications/{application}/confirm") == application
    return application


def registered(client_of, *arguments, **body):
    application = confirmed(client_of, *arguments, **body)
    assert post(client_of("operator"), f"applications/{application}/register") == application
    return Contract.objects.get(number=Application.objects.get(pk=application).number)


def path_of(number, action):
    return f"contracts/{Contract.objects.get(number=number).pk}/{action}"


def refusal_of_load(**tables):
    with pytest.raises(Refusal) as refused:
        load_rows(tables)
    return str(refused.value)


def test_a_load_names_each_broken_rule_once_with_its_file_and_line(tmp_path):
    Contract.objects.all().delete()
    for name, old, new in (("contracts", ",2024-03,3,2,", ",2024-03,2,2,"), ("terms", "1150.00", "1400.01")):
        source = EXAMPLE / f"input/bilateral_{name}.csv"
        (tmp_path / source.name).write_text(source.read_text().replace(old, new))
    shutil.copy(EXAMPLE / "input/bilateral_packages.csv", tmp_path)
    with pytest.raises(Refusal) as refused:
        load_paths([tmp_path])
    first, second, third = sorted(map(str, refused.value.problems))
    assert all("bilateral_contracts.csv" in each and "priority 2 on PZAVOD03" in each for each in (first, second))
    assert "bilateral_terms.csv" in third
    assert "the price 1400.01 is above the cap of 1400.00" in third
    assert not Contract.objects.exists()


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        ("bilateral_contracts", {"priority": 0}, "The priority is a natural number"),
        ("bilateral_contracts", {"package": ""}, "A package needs at least one hydro and one thermal station"),
        ("bilateral_contracts", {"number": "DD-9"}, "A contract needs a station"),
        ("bilateral_contracts", {"number": "DD-9"}, "Load a new contract together with its rows of bilateral_terms"),
        ("bilateral_terms", {"period": "2024-04"}, "2024-04 is outside the contract's term."),
        ("bilateral_packages", {"hydro_percent": "100"}, "2024-03: a share is from 0.1 to 99.9 per cent."),
        ("bilateral_packages", {"thermal_percent": "60"}, "must add up to 100 per cent."),
        ("price_notices", {"price": "0"}, "A notified price must be above zero"),
        ("price_notices", {"contract": "DD-2"}, "Only a contract with price variant 2 takes a price notice."),
        ("price_notices", {"station": "SGIDRO01"}, "The contract has no supply from SGIDRO01 in 2024-03."),
        ("tariffs", {"station": "PZAVOD01"}, "PZAVOD01 is not a station or an import ГТП."),
        ("forecast_balance", {"code": "GGIDRO01"}, "GGIDRO01 is not a station, or a consumption, export or import"),
    ],
)
def test_a_load_is_refused(table, changes, message):
    assert message in refusal_of_load(**{table: [example_tables()[table][0] | changes]})


def test_a_load_corrects_a_mistyped_contract_until_a_published_run_has_used_it(example, quick_acts):
    row = example_tables()["bilateral_contracts"][-1]
    load_rows({"bilateral_contracts": [row | {"priority": 9}]})
    versions = ContractVersion.objects.filter(contract__number=row["number"])
    assert [each.conditions.priority for each in versions] == [int(row["priority"]), 9]

    orem("settle", MARCH, "--publish")
    assert "Only limits, prices, shares, generation ГТП and stations may" in refusal_of_load(bilateral_contracts=[row])


def test_a_load_needs_no_deadline_and_keeps_each_version(clock):
    clock.move_to(datetime(2026, 1, 1, tzinfo=UTC))
    for _ in range(2):
        load_rows({"bilateral_terms": [example_tables()["bilateral_terms"][0] | {"limit_mwh": "1"}]})
    versions = ContractVersion.objects.filter(contract__number="DD-1")
    assert [each.conditions.terms["SGIDRO01", MARCH].limit_mwh for each in versions] == [Decimal("7271.875"), 1]


def test_the_admin_holds_a_contract_and_its_terms_to_the_rules(client_of):
    rows = [{**term, "period": month} for term in TERMS for month in ("2024-03", "2024-04")]
    form = NEW | {"filed_on": "2024-02-25", "terms-TOTAL_FORMS": 4, "terms-INITIAL_FORMS": 0}
    form |= {f"terms-{index}-{name}": value for index, row in enumerate(rows) for name, value in row.items()}
    admin = client_of("operator")
    page = admin.post("/admin/bilateral/contract/add/", form | {"priority": 2, "filed_on": "2024-02-26"}).text
    assert CLASH in page
    assert "was due by 25.02.2024" in page
    assert admin.post("/admin/bilateral/contract/add/", form | {"starts": "soon"}).status_code == 200
    assert admin.post("/admin/bilateral/contract/add/", form).status_code == 302

    contract = Contract.objects.get(number="DD-6")
    url = f"/admin/bilateral/contract/{contract.pk}/change/"
    form |= {f"terms-{index}-id": term.pk for index, term in enumerate(contract.terms.all())}
    form |= {"terms-INITIAL_FORMS": 4, "terms-0-limit_mwh": "7"}
    assert "A change from March 2024 was due by 05.04.2024" in admin.post(url, form | {"filed_on": "2024-04-06"}).text
    assert admin.post(url, form).status_code == 302
    assert [each.conditions.terms["STEPLO01", contract.starts].limit_mwh for each in contract.versions.all()] == [
        100.5,
        7,
    ]
    term = Term.objects.first()
    for page in ("change", f"history/{term.history.first().pk}"):
        assert admin.post(f"/admin/bilateral/term/{term.pk}/{page}/", {}).status_code == 403


def test_the_admin_deletes_a_mistaken_contract_but_not_half_a_package(client_of):
    def delete(number):
        pk = Contract.objects.get(number=number).pk
        return client_of("operator").post(f"/admin/bilateral/contract/{pk}/delete/", {"post": "yes"})

    assert "A package needs at least one hydro and one thermal station" in delete("DD-1").text
    assert delete("DD-4").status_code == 302
    assert list(Contract.objects.values_list("number", flat=True)) == ["DD-1", "DD-2", "DD-3", "DD-5"]
    assert ContractVersion.objects.count() == 5


def test_one_party_applies_the_other_confirms_and_the_operator_registers(client_of):
    seller, buyer, operator = map(client_of, ("TEPLOGEN", "ZAVOD002", "operator"))
    application = post(seller, "contracts/apply", **FILED)
    step = f"applications/{application}"
    assert "already open" in post(buyer, "contracts/apply", **FILED)[0]
    assert "confirmed by the other party" in post(seller, f"{step}/confirm")[0]
    assert "has not reached it" in post(operator, f"{step}/register")[0]
    assert post(buyer, f"{step}/confirm") == application
    changes = DataChange.objects.count()
    assert post(operator, f"{step}/register") == application
    assert "no longer at this step" in post(operator, f"{step}/register")[0]

    (version,) = get(buyer, f"contracts/{Contract.objects.get(number='DD-6').pk}")["versions"]
    assert version["conditions"] == get(seller, step)["conditions"]
    assert version["conditions"]["generation_gtps"] == ["GTEPLO01", "GTEPLO02"]
    assert version["conditions"]["terms"][1] == (
        {"station": "STEPLO02", "starts": "2024-03", "ends": "2024-04", "limit_mwh": "50", "price": "2500.25"}
    )
    assert DataChange.objects.count() == changes + 1
    told = Notice.objects.order_by("id")
    assert [notice.recipient for notice in told] == ["ZAVOD002", "ATS", "TEPLOGEN", "TEPLOGEN", "ZAVOD002"]
    assert str(told[0]) == "Application for the new contract DD-6: TEPLOGEN asks you to confirm it."

    drain()
    (signed,) = buyer.get(f"/api/v1/contracts/bilateral/{Contract.objects.get(number='DD-6').pk}/").json()["documents"]
    printed = pdf_text(body_of(buyer.get(f"/api/v1/documents/{signed}/download/")))
    assert "Выписка из заявления о регистрации двустороннего договора № DD-6" in printed
    assert "2 500,25" in printed


def test_the_api_answers_every_broken_rule_at_once_and_stores_nothing(client_of, clock):
    clock.move_to(datetime(2024, 2, 25, 21, tzinfo=UTC))  # the 26th in Moscow
    dear = [TERMS[0] | {"price": "3200.01"}]
    assert post(client_of("ZAVOD002"), "contracts/apply", **FILED | {"priority": 2, "terms": dear}) == [
        "An application for supply from 2024-03 was due by 2024-02-25. (Regulation 14, 6.2.3.1)",
        "STEPLO01, 2024-03: the price 3200.01 is above the cap of 3200.00. (Regulation 14, 6.2.2.1)",
        CLASH,
    ]
    assert not Application.objects.exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seller": "GIDROGEN"}, "Your company must be the seller, or own the buyer ГТП."),
        ({"buyer_gtp": "NOWHERE1"}, "NOWHERE1 is not a consumption or export ГТП."),
        ({"number": "DD-1"}, "The number DD-1 belongs to another contract."),
        ({"standard_form": False}, "This field is required."),
        ({"terms": [TERMS[0] | {"limit_mwh": "1.0001"}]}, "Row 1, Limit a month, MWh: Ensure that there are no more"),
        ({"terms": [TERMS[0], TERMS[0] | {"starts": "2024-04"}]}, "Row 2: an earlier row has 2024-04."),
        ({"terms": [TERMS[0] | {"starts": "2024-05"}]}, "Row 1: the end is before the start."),
        ({"terms": [TERMS[0] | {"month": "2024-03"}]}, "Send a list of objects with these keys"),
        ({"terms": [TERMS[0] | {"price": [1]}]}, "Send a list of objects with these keys"),
        ({"terms": "STEPLO01"}, "Send a list of objects with these keys"),
        ({"starts": "1900-01"}, "January 1900 is too early"),
        (
            {"ends": "2033-12", "terms": [TERMS[0] | {"station": f"STEPLO{number:02}"} for number in range(50)]},
            "At most 5000 months are taken",
        ),
    ],
)
def test_an_application_that_cannot_be_taken(client_of, changes, message):
    (answer,) = post(client_of("TEPLOGEN"), "contracts/apply", **FILED | changes)
    assert answer.startswith(message)


def test_the_page_takes_the_terms_from_a_file(client_of):
    def send(price):
        text = f"Код станции;Месяц;Предельный объем, МВт·ч;Цена\nSTEPLO01;март 2024;1 200,5;{price}\n"
        file = SimpleUploadedFile("объёмы.csv", text.encode("cp1251"))
        form = NEW | {"ends": "2024-03", "standard_form": "on", "terms_file": file}
        return client_of("TEPLOGEN").post("/bilateral/contracts/apply/", form)

    assert "объёмы.csv" in send("дорого").context["form"].errors["terms_file"][0]
    assert "above the cap" in send("3300").context["form"].errors["terms"][0]
    assert send("2400").status_code == 302
    assert list(Application.objects.get().conditions.terms.values()) == [(Decimal("1200.5"), 2400)]


def test_the_deadline_binds_the_confirmation_and_not_the_operator(client_of, clock):
    in_time = confirmed(client_of, "TEPLOGEN", "ZAVOD002", **FILED)
    late = post(client_of("TEPLOGEN"), "contracts/apply", **FILED | {"number": "DD-7", "priority": 8})
    clock.move_to(datetime(2024, 2, 26, 9, tzinfo=UTC))
    assert "was due by 2024-02-25" in post(client_of("ZAVOD002"), f"applications/{late}/confirm")[0]
    assert post(client_of("operator"), f"applications/{in_time}/register") == in_time


def test_one_person_cannot_be_both_parties(client_of):
    both = client_of("TEPLOGEN+ZAVOD002")
    application = post(both, "contracts/apply", **FILED)
    assert "not by the person who made it" in post(both, f"applications/{application}/confirm")[0]


def test_the_second_of_two_rivals_for_a_priority_cannot_be_registered(client_of):
    rival = confirmed(client_of, "TEPLOGEN", "ZAVOD003", **FILED | {"number": "DD-7", "buyer_gtp": "PZAVOD03"})
    registered(client_of, "TEPLOGEN", "ZAVOD002", **FILED)
    assert "priority 7 on STEPLO01" in post(client_of("operator"), f"applications/{rival}/register")[0]


@pytest.mark.parametrize(
    ("actor", "action", "state"),
    [("ZAVOD002", "decline", "declined"), ("TEPLOGEN", "withdraw", "withdrawn"), ("operator", "refuse", "refused")],
)
def test_an_application_may_end_with_no_contract(client_of, actor, action, state):
    application = post(client_of("TEPLOGEN"), "contracts/apply", **FILED)
    step = f"applications/{application}"
    assert "Only the other party" in post(client_of("TEPLOGEN"), f"{step}/decline", reason="No")[0]
    assert "Only the applicant" in post(client_of("ZAVOD002"), f"{step}/withdraw")[0]
    if actor == "operator":
        post(client_of("ZAVOD002"), f"{step}/confirm")
    assert post(client_of(actor), f"{step}/{action}", reason="<b>No</b>") == application
    assert get(client_of("ZAVOD002"), step)["state"] == state
    assert "<b>No</b>" not in client_of("ZAVOD002").get(f"/bilateral/{step}/").text
    assert not Contract.objects.filter(number="DD-6").exists()
    assert post(client_of("TEPLOGEN"), "contracts/apply", **FILED).isdigit()


def test_a_package_of_two_sellers_is_registered_and_reshared_only_as_a_whole(client_of):
    def register(application):
        return post(client_of("operator"), f"applications/{application}/register")

    thermal = FILED | {"package": "P2", "shares": [{"hydro_percent": "30"}]}
    hydro_terms = [{"station": "SGIDRO01", "limit_mwh": "10", "price": "1000"}]
    hydro = thermal | {"number": "DD-7", "seller": "GIDROGEN", "terms": hydro_terms}
    first = confirmed(client_of, "TEPLOGEN", "ZAVOD002", **thermal)
    assert "needs at least one hydro" in register(first)[0]
    unequal = hydro | {"shares": [{"hydro_percent": "31"}]}
    assert "other shares" in post(client_of("GIDROGEN"), "contracts/apply", **unequal)[0]
    confirmed(client_of, "GIDROGEN", "ZAVOD002", **hydro)
    assert register(first) == first
    assert Contract.objects.filter(package="P2").count() == 2

    shares = [{"ends": "2024-03", "hydro_percent": "30"}, {"starts": "2024-04", "hydro_percent": "45"}]
    first = confirmed(client_of, "TEPLOGEN", "ZAVOD002", path_of("DD-6", "change"), terms=TERMS, shares=shares)
    assert "other shares for 2024-04" in register(first)[0]
    confirmed(client_of, "GIDROGEN", "ZAVOD002", path_of("DD-7", "change"), terms=hydro_terms, shares=shares)
    assert register(first) == first
    assert [row.hydro_percent for row in PackageShare.objects.filter(package="P2")] == [30, 45]
    assert ContractVersion.objects.filter(contract__package="P2", version=2).exclude(application=None).count() == 2


def test_a_change_has_a_deadline_and_leaves_the_earlier_version(client_of, clock):
    contract = registered(client_of, "TEPLOGEN", "ZAVOD002", **FILED)
    path, buyer = path_of("DD-6", "change"), client_of("ZAVOD002")
    clock.move_to(datetime(2024, 4, 6, 9, tzinfo=UTC))
    assert post(buyer, path, terms=TERMS) == ["Nothing differs from the registered contract."]
    assert "A change from 2024-03 was due by 2024-04-05" in post(buyer, path, terms=TERMS[:1])[0]
    registered(client_of, "ZAVOD002", "TEPLOGEN", path, terms=[TERMS[0], TERMS[1] | {"ends": "2024-03"}])
    assert [len(version.conditions.terms) for version in contract.versions.all()] == [4, 3]
    assert contract.terms.count() == 3
    assert "row removed" in buyer.get(f"/bilateral/contracts/{contract.pk}/").text


def test_a_change_overtaken_by_another_is_not_registered(client_of):
    change = confirmed(client_of, "TEPLOGEN", "ZAVOD003", path_of("DD-3", "change"), terms=TERMS)
    assert list(map(str, freeze(MARCH).warnings)) == [
        "An application on contract DD-3 awaits registration, and is not counted."
    ]
    load_rows({"bilateral_terms": [example_tables()["bilateral_terms"][3] | {"limit_mwh": "1"}]})
    assert "has changed since" in post(client_of("operator"), f"applications/{change}/register")[0]


def test_a_new_generation_gtp_is_registered_as_a_change(client_of):
    contract = registered(client_of, "TEPLOGEN", "ZAVOD002", **FILED)
    load_rows({"gtps": [example_tables()["gtps"][1] | {"code": "GTEPLO03"}]})
    assert "generation ГТП have changed" in client_of("TEPLOGEN").get(f"/bilateral/contracts/{contract.pk}/").text
    registered(client_of, "TEPLOGEN", "ZAVOD002", path_of("DD-6", "change"), terms=TERMS)
    assert contract.versions.last().conditions.generation_gtps == ("GTEPLO01", "GTEPLO02", "GTEPLO03")


def test_a_price_notice_needs_both_parties_and_to_be_in_time(client_of, clock):
    def notified():
        return dict(PriceNotice.objects.filter(contract="DD-3").values_list("station", "price"))

    def notice(price):
        prices = [{"station": "STEPLO02", "price": price}]
        return post(client_of("TEPLOGEN"), path_of("DD-3", "price-notice"), period="2024-03", prices=prices)

    clock.move_to(datetime(2024, 4, 5, 9, tzinfo=UTC))
    assert notice("0") == ["A notified price must be above zero (Regulation 16, 7.4.15)."]
    application = notice("2600")
    assert "STEPLO02" not in notified()
    assert get(client_of("ZAVOD003"), f"applications/{application}")["notified_prices"] == {"STEPLO02": "2600"}
    assert "2\N{NO-BREAK SPACE}600.00" in client_of("ZAVOD003").get(f"/bilateral/applications/{application}/").text
    post(client_of("ZAVOD003"), f"applications/{application}/confirm")
    assert notified() == {"STEPLO01": Decimal("2777.77"), "STEPLO02": 2600}
    clock.move_to(datetime(2024, 4, 6, 9, tzinfo=UTC))
    assert notice("2700") == ["The notice for 2024-03 was due by 2024-04-05, so the contract's price holds."]
