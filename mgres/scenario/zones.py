"""Time zones by name."""

from __future__ import annotations

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from mgres.errors import InputError, Problem
from mgres.scenario.suggest import closest

HOUR_S = 3600

_OFFSET = re.compile(r"(?:utc|gmt|z)?\s*(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.IGNORECASE)


def offset_seconds(text: str) -> int | None:
    """The offset that `UTC`, `Z`, `+05:30` or `GMT-7` spells, or None for other text."""
    found = _OFFSET.fullmatch(text.strip())
    if not found or not found[0]:
        return None
    sign, hours, minutes = found.groups()
    return (-1 if sign == "-" else 1) * (int(hours or 0) * HOUR_S + int(minutes or 0) * 60)


def fixed_zone(offset_s: float) -> tzinfo:
    return timezone(timedelta(seconds=offset_s)) if offset_s else UTC


@lru_cache(maxsize=32)
def _closest_zone(name: str) -> str | None:
    """By its whole name or by its city. An abbreviation, such as IST, can mean several zones."""
    zones = sorted(zone for zone in available_timezones() if "/" in zone)
    by_city = {zone.rpartition("/")[2]: zone for zone in zones}
    if "/" in name:
        return closest(name, zones)
    return by_city.get(closest(name, by_city) or "") if len(name) > 4 else None


def zone_named(name: str, key: str | None = None) -> tzinfo:
    """A zone of the IANA database, or a fixed offset from UTC."""
    if (offset_s := offset_seconds(name)) is not None:
        return fixed_zone(offset_s)
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        fix = "Give a name such as Asia/Kolkata, or an offset such as UTC+5:30."
        if guess := _closest_zone(name):
            fix = f"Did you mean {guess}?"
        raise InputError(Problem(f"{name!r} is not a time zone", key=key, fix=fix)) from None
