"""The one check of all the text that was not read: might it change what the numbers mean?

Titles, footnotes, headings, remarks beside the rows, the words in cells' formats, and the names of the sheet and
the file all gather in the sheet's `Account`. Once its rows are read, each topic sets each text against what was read.
"""

import re
from collections.abc import Callable
from datetime import date
from pathlib import PurePosixPath

from settlement.intake.account import Account
from settlement.intake.blocks import Field
from settlement.intake.finding.headings import MOSCOW_TIME, WITHOUT_VAT
from settlement.intake.finding.months import months_in
from settlement.intake.finding.units import unit_of, units_in, with_units_spelled
from settlement.intake.kinds import Code, Day, Hour, Number, Region, Text
from settlement.intake.problems import quote
from settlement.intake.spelling import latin, tidy
from settlement.rules.messages import Message, say
from settlement.rules.period import Period
from settlement.rules.territories import REGIONS

_MULTIPLIER = re.compile(
    r"\b(?:тыс|млн|млрд|трлн|миллион|миллиард|сотн[яи]х|десятках|thousand|million|billion|множител|умнож|multipl"
    r"|ктт\b|ктн\b|коэф\S* трансформ|гкал|твт|[кмг]дж|[км]вар|долл(?:ар|\b)|евро\b|тенге|(?:usd|eur)\b)"
    r"|(?:[×*·]|(?<![^\W0-9])[xх]|\bв|\bна|\s/) ?1 ?0(?: ?0)*(?![0-9]|[.,:][0-9]| ?%| [а-я])"
    r"|\b10(?:\^|⁻?[²³⁶⁹])|'000|\$",
    re.IGNORECASE,
)
_TIME_ZONE = re.compile(
    r"(?<![^\W_])(?:(?:мск|msk|mck) ?[-+−–] ?0?[1-9]|(?:utc|gmt)(?![^\W_])|гринвич|local time|time ?zone"
    r"|часов\w+ (?:пояс|зон)|(?:asia|europe)/|{0} врем|врем\w+[ :(,–—-]+{0})".format(
        r"(?:местн|локальн|поясн|всемирн|(?!московск)\w{1,20}(?<!че)[сц]к)о(?:е|го|му)\b"
    ),
    re.IGNORECASE,
)
_WITH_VAT = re.compile(
    r"\b(?:[сc]|с уч[её]том|включа\w+|вкл\.?|в т\. ?ч\.?|в том числе|with|incl\w*\.?) ?(?:ндс|vat)\b"
    r"|\b(?:ндс|vat)[ (0-9%)]{1,8}(?:включ|учт[её]н|includ)",
    re.IGNORECASE,
)
_REPUBLICS = [each[1] for name in REGIONS.values() if (each := re.fullmatch(r"Республика (\w+)", name))]
_TERRITORY = re.compile(
    r"\b\w{2,20}[сц]к(?:ая|ой|ий|ого|ому|ом) (?:обл\b|област|кра[йюяе]\b|республик|автономн|ао\b)\w*"
    r"|\b\w{2,20} федеральн\w+ округ\w*|\bреспублик\w+ (?-i:[А-Я])\w+|\bпо (?:г\. ?|городу )\w+"
    r"|\bпо (?:москве|санкт-петербургу|севастополю)|\b(?-i:[СЦДУЮП]|СЗ|СК|ДВ)ФО\b"
    rf"|\b(?:{'|'.join(name[:-1] for name in _REPUBLICS if len(name) > 5)})\w{{1,2}}\b",
    re.IGNORECASE,
)
# What Rosstat leaves out of the country's own indices, and a company's name.
_LEFT_OUT = re.compile(r'без уч[её]та.*|\b(?:[ПОЗ]?АО|ООО) ?[«"][^»"]*', re.IGNORECASE)
_PRICE_ZONE = re.compile(r"\b(?:(перв|1)|втор|2)[-а-я]{0,3} (?:ценов|цз)|(?:ценов\w+ зон\w|\bцз)[ :№]*([12])\b", re.I)
_CODE = re.compile(r"(?<![A-Z0-9])[A-Z][A-Z0-9]{7}(?![A-Z0-9])")
_OF_A_COMPANY = re.compile("участник|покупател|продав|получател|participant", re.IGNORECASE)


class _Review:
    """Each topic gets a text, and the fields that it may speak of."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.fields = list(account.fields.values())
        self.is_hourly = any(isinstance(field.kind, Hour) for field in self.fields)
        self.is_nationwide = not self.is_hourly and not any(
            isinstance(field.kind.bare, Text) or field.name == "zone" for field in self.fields
        )
        when = account.values["period"] | account.values["date"]
        self.months = {Period.of(each) if isinstance(each, date) else each for each in when}

    def multiplier(self, text: str, numbers: list[Field]) -> Message | None:
        rest = with_units_spelled(text)
        for unit in units_in(text):
            if unit.money is not None or unit.watts is not None:
                rest = rest.replace(unit.text, "|")
        for unit in units_in(text, prose=True):
            is_obeyed = {
                field.russian: shift in self.account.shifts[field.name]
                for field in numbers
                if (wanted := unit_of(field))
                and (shift := unit.shift_to(wanted)) is not None
                and (unit.watts is None or unit.energy == wanted.energy or self.is_hourly)
            }
            if any(is_obeyed.values()):
                rest = rest.replace(unit.text, "|")
            elif is_obeyed:
                return _not_converted(next(iter(is_obeyed)))
        return _not_converted(numbers[0].russian) if numbers and _MULTIPLIER.search(rest) else None

    def time_zone(self, text: str, _numbers: list[Field]) -> Message | None:
        others = MOSCOW_TIME.sub("|", text)
        if others != text:
            others = re.sub(r"(?i)time ?zone|часов\w+ (?:пояс|зон)", "", others)
        if any(isinstance(field.kind.bare, Day | Hour) for field in self.fields) and _TIME_ZONE.search(others):
            return say(
                "This speaks of another time zone. Market time is Moscow time: give that, and remove these words."
            )
        return None

    def vat(self, text: str, numbers: list[Field]) -> Message | None:
        money = [field for field in numbers if "руб" in field.russian or field.name == "price"]
        titles = [field.russian for field in money]
        with_vat = [field.russian for field in money if any(map(_WITH_VAT.search, (field.russian, *field.aliases)))]
        if titles and not with_vat and _WITH_VAT.search(text):
            return say(
                "This speaks of amounts with VAT, but “%(title)s” is without VAT. None was taken out.", title=titles[0]
            )
        if titles and with_vat == titles and WITHOUT_VAT.search(text):
            return say(
                "This speaks of amounts without VAT, but “%(title)s” includes it. None was added.", title=titles[0]
            )
        return None

    def territory(self, text: str, numbers: list[Field]) -> Message | None:
        zones = set(map(str, self.account.values["zone"]))
        named_zones = {each[2] or ("1" if each[1] else "2") for each in _PRICE_ZONE.finditer(text)}
        if zones and named_zones and zones.isdisjoint(named_zones):
            return say("This names another price zone than the rows were read for.")
        if not (named := _TERRITORY.search(_LEFT_OUT.sub("", text))):
            return None
        if self.is_nationwide:
            return say("This names a territory, “%(name)s”, but the table is for all of Russia.", name=named[0])
        regions = [REGIONS.get(code, "") for field in self._of_kind(Region) for code in self.account.values[field.name]]
        stems = [
            word[: max(len(word) - 2, 4)] for name in regions for word in name.replace("Республика", "").split()[:1]
        ]
        if numbers and not any(re.search(rf"\b{re.escape(stem)}", text, re.IGNORECASE) for stem in stems):
            return say("This names a territory, “%(name)s”. Check that the rows are meant for it.", name=named[0])
        return None

    def month(self, text: str, _numbers: list[Field]) -> Message | None:
        mentions = months_in(text) if self.months else ()
        if mentions and not any(mention.covers(month) for mention in mentions for month in self.months):
            months = ", ".join(map(str, sorted(self.months)))
            return say("This names another month than the rows were read for: %(months)s.", months=quote(months))
        return None

    def code(self, text: str, _numbers: list[Field]) -> Message | None:
        """Only a code that is called a ГТП's, or begins as theirs do: a title may as well have the company's."""
        owners = self.account.values["gtp"] or self.account.values["station"]
        named = {
            code
            for word in re.findall(r"[^\W_]+", text)
            if not re.fullmatch("[А-Яа-яЁё]+", word)
            for code in _CODE.findall(latin(word))
        }
        if not owners or not named or any(named & self.account.values[field.name] for field in self._of_kind(Code)):
            return None
        alike = {code[0] for code in named} & {code[0] for code in owners} and not _OF_A_COMPANY.search(text)
        if alike or re.search("(?i)гтп|gtp", text):
            codes = ", ".join(sorted(owners))
            return say("This names another code than the rows were read for: %(codes)s.", codes=quote(codes))
        return None

    def _of_kind(self, kind: type) -> list[Field]:
        return [field for field in self.fields if isinstance(field.kind.bare, kind)]


def _not_converted(title: str) -> Message:
    return say("This speaks of a multiplier or of other units, which were not applied to “%(title)s”.", title=title)


def review_skipped(account: Account) -> None:
    """Refuse where the numbers would surely be wrong, and warn of the rest. The first text on a topic is enough."""
    review = _Review(account)
    numbers = [field for field in review.fields if isinstance(field.kind.bare, Number)]
    topics: dict[Callable[[str, list[Field]], Message | None], Callable[[Message], None]] = {
        review.multiplier: account.doubt,
        review.time_zone: account.object_to if review.is_hourly else account.warn,
        review.vat: account.doubt,
        review.territory: account.object_to if review.is_nationwide else account.warn,
        review.month: account.warn,
        review.code: account.warn,
    }
    for name in (account.place.sheet, PurePosixPath(account.place.file).stem):
        account.overhear(name.replace("_", " "), account.place)
    for (text, column), place in account.texts.items():
        spoken_of = [field for field in numbers if field.name == column] or numbers
        for topic, tell in list(topics.items()):
            if problem := topic(tidy(text), spoken_of):
                tell(place.problem(problem, value=text))
                del topics[topic]
