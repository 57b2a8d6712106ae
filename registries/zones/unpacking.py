"""A zip of the operator's own forms. A file's name says whose it is and which form; its content is never read."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from registries import files
from registries.zones.forms import UPLOADED
from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.formats import archive
from settlement.intake.problems import Problems
from settlement.market.selectors import participant_names
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period

_EXTENSIONS = ("xls", "xlsx", "ods", "xml", "csv", "txt", "pdf", "doc", "docx")
_NAME = re.compile(
    r"(?P<recipient>[A-Z0-9]{8})[ _-]+(?:NCZ_PART_)?38[._](?P<number>[0-9]{1,2})(?P<letter>[AА]?)"
    r"(?:[ _-]+(?P<month>[0-9]{4}-?[0-9]{2}))?(?:_V[0-9]+)?"
)


@dataclass(frozen=True)
class Unpacked:
    recipient: str
    appendix: str
    extension: str
    sha256: str  # under which it is kept


def _named(file: InputFile, period: Period, participants: Collection[str]) -> Unpacked:
    path = PurePosixPath(file.name)
    extension = path.suffix.removeprefix(".").lower()
    if extension not in _EXTENSIONS:
        raise file.place.refusal(say("A form must be one of: %(kinds)s.", kinds=", ".join(_EXTENSIONS)))
    if not (name := _NAME.fullmatch(path.stem.strip().upper())):
        raise file.place.refusal(say("Name the file by its recipient's code and its form, as in ABCDEFGH_38.2.xlsx."))
    appendix = f"38.{name['number']}{'а' if name['letter'] else ''}"
    if appendix not in UPLOADED:
        problem = say(
            "Form %(form)s cannot be uploaded. Only these can: %(forms)s.", form=appendix, forms=", ".join(UPLOADED)
        )
    elif name["recipient"] not in participants:
        problem = say("No participant has the code %(code)s.", code=name["recipient"])
    elif name["month"] and name["month"].replace("-", "") != period.compact:
        problem = say("Its name gives another month than %(period)s.", period=period)
    elif not file.size:
        problem = say("The file is empty.")
    else:
        return Unpacked(name["recipient"], appendix, extension, file.sha256())
    raise file.place.refusal(problem)


def unpack(zipped: InputFile, period: Period) -> list[Unpacked]:
    """Keeps every file where nobody can see it yet, or refuses them all."""
    budget = limits.Budget(limits.UPLOAD)
    budget.spend(zipped.place, size=zipped.size)
    if zipped.head(2) != b"PK" or not zipped.name.lower().endswith(".zip"):
        raise zipped.place.refusal(say("Pack the forms into a zip, even if there is only one."))
    archive.check_directory(zipped, budget)
    participants = participant_names()
    problems = Problems()
    found: dict[tuple[str, str], tuple[Unpacked, InputFile]] = {}
    with TemporaryDirectory() as folder, archive.opened(zipped) as opened:
        archive.check_parts(opened, zipped.place, budget)
        for file in archive.members(opened, zipped.place, budget, Path(folder)):
            try:
                form = _named(file, period, participants)
            except Refusal as refusal:
                problems.add(*refusal.problems)
                continue
            first, its_file = found.setdefault((form.recipient, form.appendix), (form, file))
            if first != form:
                twin = say("%(other)s is the same form for the same recipient. Keep one.", other=its_file.name)
                problems.add(file.place.problem(twin))
        problems.refuse_if_any()
        for form, file in found.values():
            with file.open() as content:
                files.keep(content, form.sha256)
    return [form for form, _ in found.values()]
