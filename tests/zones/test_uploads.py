"""The forms that the operator prepares elsewhere, from a zip to each recipient."""

import io
from datetime import date
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from portal.delivery.composing import _attachments
from registries.deadlines import deadlines_of
from registries.models import Document
from registries.zones.forms import UPLOADED
from settlement.intake.services import load_rows
from settlement.market.selectors import working_calendar
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Notice
from tests.matrices.market import APRIL, GEN_A, SHOP_X, SHOP_Y, load_positions, on
from tests.matrices.test_pages import signed_in
from tests.support import body_of, document_bytes, orem

GRID = "GRIDGRID"
READERS = (GEN_A, GRID, SHOP_X)


@pytest.fixture
def operator():
    load_rows({"participants": [{"code": GRID, "name": "ПАО «Демо-сеть»", "grid_company": True}]})
    load_positions("final", {GEN_A: (10, 30)}, {SHOP_X: (10, 30)}, territory="ncz-1", sector="non_price")
    with on("2025-05-17"):
        yield signed_in("operator")


def zipped(files):
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def upload(client, files, period=APRIL, name="формы.zip", **more):
    """The objections, if any."""
    file = SimpleUploadedFile(name, files if isinstance(files, bytes) else zipped(files))
    answer = client.post(reverse("api:zones:upload", args=[period]), {"file": file, **more})
    assert answer.status_code in (200, 400)
    drain()
    return " ".join(error["message"] for error in answer.json().get("errors", ()))


def standings():
    found = (each for each in deadlines_of(APRIL, working_calendar()) if "zones: forms" in str(each.title))
    return {(str(each.title).partition("forms ")[2], each.due): each.standing(date(2025, 5, 18)) for each in found}


def test_forms_are_signed_only_where_the_text_says_so(operator, tmp_path):
    assert upload(operator, {f"{SHOP_X}_{appendix}.xls": appendix for appendix in UPLOADED}) == ""
    signed = {each.file_name for each in Document.objects.exclude(signature=b"")}
    assert signed == {f"{SHOP_X}_NCZ_PART_38_16_202504_v1.xls", f"{SHOP_X}_NCZ_PART_38_16A_202504_v1.xls"}
    assert document_bytes(f"{SHOP_X}_NCZ_PART_38_10_202504_v1.xls") == b"38.10"
    assert list(Notice.objects.filter(route="documents:period").values_list("recipient", flat=True)) == [SHOP_X]

    reader, plain = signed_in(SHOP_X), Document.objects.get(form="NCZ_PART_38_2")
    (card,) = reader.get(reverse("documents:period", args=[APRIL])).context["publications"]
    assert len(card[1]) == 8
    archive = ZipFile(io.BytesIO(body_of(reader.get(reverse("documents:archive", args=[APRIL])))))
    orem("export", APRIL, "--out", tmp_path)
    mailed = [name for name, _, _ in _attachments(Document.objects.all())]
    for names in (archive.namelist(), [path.name for path in (tmp_path / SHOP_X).iterdir()], mailed):
        assert (len(names), {name.removesuffix(".p7s") for name in names if name.endswith(".p7s")}) == (10, signed)
    listed = reader.get(reverse("api:documents:detail", args=[plain.pk])).json()
    assert listed["signed"] in {each["signed"] for each in reader.get(reverse("api:documents:list")).json()["results"]}
    signature = reader.get(listed["signature_url"])  # as a robot written for a release does
    assert (listed["signed"], signature.status_code, signature.getvalue()) == (False, 200, b"")
    assert signed_in(SHOP_Y).get(reverse("documents:download", args=[plain.pk])).status_code == 404
    found = reader.post(reverse("api:checking:check"), {"file": SimpleUploadedFile("a.xls", b"38.2")}).json()
    assert (found["verdict"], found["signature"]) == ("current", None)
    orem("verify")


def test_a_deadline_is_met_when_every_reader_and_the_grid_company_has_every_form(operator):
    early, messages, reports = standings()
    assert (early, messages, reports) == (
        ("38.2, 38.6", date(2025, 4, 8)),
        ("38.4, 38.8, 38.9, 38.10", date(2025, 5, 17)),
        ("38.16, 38.16а", date(2025, 5, 17)),
    )
    files = {f"{code}_{appendix}.xls": code + appendix for code in READERS for appendix in UPLOADED}
    del files[f"{GRID}_38.9.xls"]
    upload(operator, files)
    assert standings() == {early: "late", messages: "missed", reports: "kept"}
    rows = operator.get(reverse("api:zones:forms", args=[APRIL])).json()["results"]
    assert [(row["recipient"], row["appendix"]) for row in rows if not row["file_name"]] == [(GRID, "38.9")]
    assert upload(operator, files | {f"{GRID}_38.9.xls": "the last"}) == ""
    assert (standings()[messages], Document.objects.count()) == ("kept", 24)


def test_a_form_is_replaced_with_a_reason_or_withdrawn(operator):
    files = {f"{code}_{appendix}.pdf": code + appendix for code in READERS for appendix in ("38.16", "38.16а")}
    upload(operator, files)
    assert "published already" in upload(operator, files)
    corrected = files | {f"{SHOP_X}_38.16.pdf": "corrected"}
    assert "Give a reason" in upload(operator, corrected)
    assert upload(operator, corrected, reason="Опечатка") == ""
    current = Document.objects.filter(publication__current=True)
    assert [each.file_name for each in current if "_v1" not in each.file_name] == [
        f"{SHOP_X}_NCZ_PART_38_16_202504_v2.pdf"
    ]

    url = reverse("api:zones:withdraw", args=[Document.objects.latest("id").pk])
    assert [operator.post(url, {"reason": "Чужой файл"}).status_code for _ in range(2)] == [200, 400]
    assert (current.all().count(), set(standings().values())) == (5, {"missed"})
    assert [
        word in str(notice)
        for word, notice in zip(("Чужой файл", "Опечатка"), Notice.objects.order_by("-id"), strict=False)
    ] == [True] * 2
    assert upload(operator, corrected) == ""
    assert current.all().count() == 6


@pytest.mark.parametrize(
    "name",
    ["Формы/shopxxxx 38.16a.XLSX", "SHOPXXXX-38_16А-2025-04.xlsx", "SHOPXXXX_NCZ_PART_38_16A_202504_v3.xlsx"],
)
def test_a_name_is_read_as_people_write_it(operator, name):
    assert upload(operator, {name: "x", "__MACOSX/._x": "x", "Thumbs.db": "x"}) == ""
    assert Document.objects.get().file_name == f"{SHOP_X}_NCZ_PART_38_16A_202504_v1.xlsx"


def test_every_slip_in_a_zip_is_named_and_nothing_is_published(operator):
    slips = {
        "отчет.xls": "Name the file",
        "NOBODY00_38.2.xls": "No participant has the code NOBODY00",
        f"{SHOP_X}_38.5.xls": "Form 38.5 cannot be uploaded",
        f"{SHOP_X}_38.4_202503.xls": "Its name gives another month",
        f"{SHOP_X}_38.6.exe": "A form must be one of",
        f"{SHOP_X}_38.8.xls": "The file is empty",
        f"copy/{SHOP_X}_38.2.xls": f"формы.zip/{SHOP_X}_38.2.xls is the same form",
    }
    files = {name: "" if "38.8" in name else name for name in slips} | {f"{SHOP_X}_38.2.xls": "right"}
    said = upload(operator, files)
    assert [name for name, words in slips.items() if f"{name}: {words}" not in said] == []
    whole = {f"{SHOP_X}_38.4.xls": "right"}
    assert "damaged or cut short" in upload(operator, zipped(whole)[:-30])
    assert "Pack the forms into a zip" in upload(operator, whole, name="one.xlsx")
    assert "has not ended" in upload(operator, whole, APRIL + 1)
    assert "next month at the latest" in upload(operator, whole, APRIL + 3)
    assert not Document.objects.exists()


def test_a_form_goes_to_a_company_outside_the_zones_only_if_that_is_confirmed(operator):
    files = {f"{SHOP_X}_38.4.xls": "its own", f"{SHOP_Y}_38.4.xls": "another's"}
    assert f"this month or last: {SHOP_Y}." in upload(operator, files)
    assert not Document.objects.exists()
    assert upload(operator, files, to_outsiders=True) == ""
    assert upload(operator, {f"{SHOP_X}_38.2.xls": "before May's positions"}, period=APRIL + 1) == ""
    assert Document.objects.count() == 3


def test_checking_a_file_tells_a_withdrawn_form_from_a_replaced_one(operator):
    reader = signed_in(SHOP_X)

    def checked(route):
        return reader.post(reverse(route), {"file": SimpleUploadedFile("a.xls", b"first")})

    upload(operator, {f"{SHOP_X}_38.4.xls": "first"})
    operator.post(reverse("api:zones:withdraw", args=[Document.objects.get().pk]), {"reason": "Чужой файл"})
    assert checked("api:checking:check").json()["withdrawn"] is True
    assert "No version of it is in force" in checked("checking:check").text
    upload(operator, {f"{SHOP_X}_38.4.xls": "second"})
    assert "a later version has replaced it" in checked("checking:check").text
