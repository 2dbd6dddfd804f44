"""Move power between the buses of a radial network, within the links' limits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Path = tuple[tuple[int, int], ...]
"""The links from one bus to another: each link's child bus, and +1 if crossed away from main."""


@dataclass(slots=True)
class Port:
    """Power that one bus offers or wants."""

    bus: int
    left_kw: float
    moved_kw: float = 0.0


def all_paths(parent: Sequence[int]) -> list[list[Path]]:
    """The path between each pair of buses."""

    def to_main(bus: int) -> set[int]:
        return {bus} | to_main(parent[bus]) if bus else set()

    links = [to_main(bus) for bus in range(len(parent))]
    return [
        [
            (*((bus, -1) for bus in source - sink), *((bus, 1) for bus in sink - source))
            for sink in links
        ]
        for source in links
    ]


class Network:
    """Link flows in one step.

    Paths in a tree are unique and opposite flows cancel, so matching sources and sinks in order
    moves the most power possible, and favours the earlier ones of both.
    """

    def __init__(self, paths: list[list[Path]], limit_kw: Sequence[float], noise_kw: float) -> None:
        self._paths = paths
        self._limit_kw = limit_kw
        self._noise_kw = noise_kw
        self.link_kw = [0.0] * len(limit_kw)

    def room_kw(self, source_bus: int, sink_bus: int) -> float:
        """How much more can go from one bus to another."""
        room = float("inf")
        for link, sign in self._paths[source_bus][sink_bus]:
            room = min(room, self._limit_kw[link] - sign * self.link_kw[link])
        return room

    def match(self, sources: Iterable[Port], sinks: Sequence[Port]) -> None:
        """Let each source in turn fill the sinks in turn."""
        for source in sources:
            for sink in sinks:
                if source.left_kw <= self._noise_kw:
                    break
                if sink.left_kw > self._noise_kw:
                    self._move(source, sink)

    def _move(self, source: Port, sink: Port) -> None:
        power_kw = min(source.left_kw, sink.left_kw, self.room_kw(source.bus, sink.bus))
        if power_kw <= self._noise_kw:
            return
        for port in (source, sink):
            port.left_kw -= power_kw
            port.moved_kw += power_kw
        for link, sign in self._paths[source.bus][sink.bus]:
            self.link_kw[link] += sign * power_kw
