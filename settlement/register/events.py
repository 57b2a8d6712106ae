"""The four life events. Each is only rows of input tables, so it is checked, kept and undone as any load is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from settlement.market.models import Gtp, Participant
from settlement.market.ownership import Ownership, owner_of
from settlement.market.selectors import gtps_trading_in
from settlement.market.succession import Merger, Succession
from settlement.rules.messages import Message, say
from settlement.rules.period import Period

Tables = dict[str, list[dict[str, Any]]]


class LifeEvent(ABC):
    @property
    @abstractmethod
    def first_month(self) -> Period:
        """The first month that is settled differently."""

    @abstractmethod
    def companies(self) -> list[str]:
        """Those that it concerns, as the register stands before it."""

    @abstractmethod
    def objections(self) -> Iterator[Message]: ...

    @abstractmethod
    def tables(self) -> Tables: ...

    @abstractmethod
    def news(self) -> Message:
        """What the companies and ЦФР are told."""


def _if_dissolved(code: str, day: date, place: str) -> Iterator[Message]:
    if (successor := Succession().on(code, day)) != code:
        yield say("By then %(code)s has merged into %(successor)s.", code=code, successor=successor).at(place)


@dataclass(frozen=True)
class Transferring(LifeEvent):
    gtp: str
    participant: str
    since: Period
    whole_station: bool = False

    @property
    def first_month(self) -> Period:
        return self.since

    def gtps(self) -> list[str]:
        station = Gtp.objects.get(code=self.gtp).station_id
        if not (self.whole_station and station):
            return [self.gtp]
        ownership = Ownership(Gtp.objects.filter(station=station).values_list("code", flat=True))
        return ownership.gtps_of(ownership.owner(self.gtp, self.since), self.since)

    def companies(self) -> list[str]:
        return [owner_of(self.gtp, self.since), self.participant]

    def objections(self) -> Iterator[Message]:
        yield from _if_dissolved(self.participant, self.since.first_day, "participant")
        if owner_of(self.gtp, self.since) == self.participant:
            problem = say("%(gtp)s already belongs to this company in %(month)s.", gtp=self.gtp, month=self.since)
            yield problem.at("participant")
        last_day = Gtp.objects.get(code=self.gtp).trades_until
        if last_day and last_day < self.since.first_day:
            yield say("%(gtp)s trades only until %(day)s.", gtp=self.gtp, day=last_day).at("since")

    def tables(self) -> Tables:
        row = {"since": self.since.first_day, "participant": self.participant}
        return {"transfers": [{"gtp": gtp, **row} for gtp in self.gtps()]}

    def news(self) -> Message:
        return say(
            "From %(month)s, %(gtps)s goes from %(former)s to %(owner)s.",
            month=self.since,
            gtps=", ".join(self.gtps()),
            former=owner_of(self.gtp, self.since),
            owner=self.participant,
        )


@dataclass(frozen=True)
class Merging(LifeEvent):
    participant: str
    successor: str
    completed_on: date

    @property
    def first_month(self) -> Period:
        return Merger(self.participant, self.successor, self.completed_on).first_period

    def companies(self) -> list[str]:
        return [self.participant, self.successor]

    def objections(self) -> Iterator[Message]:
        succession = Succession()
        if any(merger.participant == self.participant for merger in succession.mergers):
            problem = say(
                "A merger of %(code)s is already recorded. Correct it in the table reorganisations.",
                code=self.participant,
            )
            yield problem.at("participant")
        if succession.on(self.successor, date.max) == self.participant:
            yield say("A participant cannot become its own successor.").at("successor")
        else:
            yield from _if_dissolved(self.successor, self.completed_on, "successor")

    def tables(self) -> Tables:
        row = {"participant": self.participant, "successor": self.successor, "completed_on": self.completed_on}
        return {"reorganisations": [row]}

    def news(self) -> Message:
        return say(
            "On %(day)s, %(company)s merges into %(successor)s.",
            day=self.completed_on,
            company=self.participant,
            successor=self.successor,
        )


@dataclass(frozen=True)
class Leaving(LifeEvent):
    participant: str
    last_month: Period

    @property
    def first_month(self) -> Period:
        return self.last_month + 1

    def companies(self) -> list[str]:
        return [self.participant]

    def gtps(self) -> list[Gtp]:
        own = Ownership().gtps_of(self.participant, self.first_month)
        return list(Gtp.objects.filter(code__in=own).exclude(trades_until__lte=self.last_month.last_day))

    def objections(self) -> Iterator[Message]:
        if not self.gtps():
            yield say("The company has no ГТП that trades after %(month)s.", month=self.last_month).at("participant")
        for gtp in self.gtps():
            if gtp.trades_from and gtp.trades_from > self.last_month.last_day:
                yield say("%(gtp)s only starts to trade on %(day)s.", gtp=gtp.code, day=gtp.trades_from).at(
                    "last_month"
                )
        trading = set(gtps_trading_in(self.first_month).values_list("code", flat=True))
        for code, tenures in Ownership().held_by(self.participant).items():
            latest = tenures[-1]
            comes_later = latest.first > self.first_month
            goes_later = latest.last is not None and latest.last >= self.first_month
            if code in trading and (comes_later or goes_later):
                problem = say("%(gtp)s changes hands after that month. Move or remove its transfer first.", gtp=code)
                yield problem.at("last_month")

    def tables(self) -> Tables:
        return {
            "gtps": [
                {"code": gtp.code, "participant": gtp.participant_id, "kind": gtp.kind, "zone": gtp.zone}
                | {"region": gtp.region, "trades_until": self.last_month.last_day}
                for gtp in self.gtps()
            ]
        }

    def news(self) -> Message:
        return say("%(company)s stops trading after %(month)s.", company=self.participant, month=self.last_month)


@dataclass(frozen=True)
class Joining(LifeEvent):
    """`company` and `gtp` hold columns of `participants` and `gtps`. One that takes over a ГТП joins with none."""

    company: Mapping[str, Any]
    since: Period
    gtp: Mapping[str, Any] | None = None

    @property
    def first_month(self) -> Period:
        return self.since

    def companies(self) -> list[str]:
        return [self.company["code"]]

    def objections(self) -> Iterator[Message]:
        if Participant.objects.filter(code=self.company["code"]).exists():
            yield say("The code %(code)s is taken.", code=self.company["code"]).at("code")
        if self.gtp and Gtp.objects.filter(code=self.gtp["code"]).exists():
            yield say("The code %(code)s is taken.", code=self.gtp["code"]).at("gtp")

    def tables(self) -> Tables:
        tables = {"participants": [dict(self.company)]}
        if self.gtp:
            tables["gtps"] = [{**self.gtp, "participant": self.company["code"], "trades_from": self.since.first_day}]
        return tables

    def news(self) -> Message:
        return say(
            "%(name)s (%(code)s) is entered in the register.", name=self.company["name"], code=self.company["code"]
        )
