"""The strict base of every block, and the value types that blocks share."""

from __future__ import annotations

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Block(BaseModel):
    """Frozen and strict: no unknown key, no `true` or `.nan` for a number."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )


def _parse_time(value: Any) -> datetime:
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, str):
        try:
            return datetime.fromisoformat(value.strip())
        except ValueError:
            pass
    raise ValueError(f"{value!r} is not a time; write it as 2010-05-16 18:00")


Time = Annotated[datetime, BeforeValidator(_parse_time)]
"""Site time, unless it carries its own offset."""

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Seed = Annotated[int, Field(ge=0)]


class TimeWindow(Block):
    """A stretch of time."""

    start: Time
    """When it begins, in site time."""
    hours: Positive
    """How long it lasts."""
