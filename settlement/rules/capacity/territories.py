"""The buyers who share a cost."""

import re
from typing import NamedTuple, Self

from settlement.rules.messages import Message, say

_KEY = re.compile(r"zone (\S+)(?: region (\S+))?(?: free-flow (.+?))?( with grid)?")


class Territory(NamedTuple):
    """A price zone's buyers, or those of a region or a free-flow zone within it."""

    zone: str
    region: str = ""
    free_flow_zone: str = ""
    with_grid: bool = False

    def __str__(self) -> str:
        """The key under which runs store it. People are shown its `title`."""
        words = [f"zone {self.zone}"]
        if self.region:
            words.append(f"region {self.region}")
        if self.free_flow_zone:
            words.append(f"free-flow {self.free_flow_zone}")
        if self.with_grid:
            words.append("with grid")
        return " ".join(words)

    @classmethod
    def parse(cls, key: str) -> Self:
        found = _KEY.fullmatch(key)
        if found is None:
            raise ValueError(f"{key!r} is not the key of a territory")
        zone, region, free_flow_zone, with_grid = found.groups("")
        return cls(zone, region, free_flow_zone, bool(with_grid))

    @property
    def title(self) -> Message:
        if self.region:
            return say("region %(region)s of price zone %(zone)s", region=self.region, zone=self.zone)
        if self.free_flow_zone:
            return say("free-flow zone %(name)s of price zone %(zone)s", name=self.free_flow_zone, zone=self.zone)
        if self.with_grid:
            return say("price zone %(zone)s, counting ФСК", zone=self.zone)
        return say("price zone %(zone)s", zone=self.zone)
