"""Satellites: their orbits, their radars and the rules that they fly by."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sma_opt.scenario.value import Count, FieldError, Instant, Name, NotNegative, Positive, Value

Side = Literal["left", "right"]
Angle = Annotated[float, Field(ge=0, lt=90, strict=True)]

MAX_COST_OF_STRIP = 1e10
"""So that the cost of any plan, in millionths, is a 64-bit number."""


class Elements(Value):
    """One set of SGP4 mean elements, as a TLE or an OMM holds them."""

    norad: int = Field(ge=0)
    name: Name
    epoch: Instant
    mean_motion_rev_day: float = Field(gt=0, lt=20)
    eccentricity: float = Field(ge=0, lt=1)
    inclination_deg: float = Field(ge=0, le=180)
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0

    @property
    def period_s(self) -> float:
        return 86400 / self.mean_motion_rev_day


class Sensor(Value):
    """A radar and its satellite's rules: the keys of one `[[satellites]]` table."""

    swath_km: Annotated[Positive, Field(ge=0.1, le=2000)] | None = None
    beam_deg: Annotated[Positive, Field(ge=0.01, lt=90)] | None = None
    incidence_deg: tuple[Angle, Angle] | None = None
    look_deg: tuple[Angle, Angle] | None = None
    fixed_looks_deg: Annotated[tuple[Angle, ...], Field(min_length=1)] | None = None
    sides: tuple[Side, ...] = Field(default=("left", "right"), min_length=1)
    max_strip_s: Annotated[Positive, Field(ge=0.001, le=86400)]
    min_strip_s: NotNegative = 0.0
    strips_per_pass: Count = 1
    duty_s_per_orbit: Positive | None = None
    slew_rate_deg_s: Annotated[Positive, Field(ge=0.001)] | None = None
    slew_accel_deg_s2: Annotated[Positive, Field(ge=1e-6)] | None = None
    settle_s: Annotated[NotNegative, Field(le=86400)] = 0.0
    unavailable: tuple[tuple[Instant, Instant], ...] = ()
    scene_s: Annotated[Positive, Field(ge=0.001, le=86400)] | None = None
    cost_per_scene: NotNegative | None = None
    cost_per_strip: NotNegative | None = None
    assumed: tuple[str, ...] = ()
    """The keys whose figures have no source. A plan that rests on them says so."""

    @property
    def prices(self) -> tuple[float, float]:
        """For a strip, and for each of its scenes. With no prices, a strip costs 1."""
        unpriced = float(self.cost_per_scene is None)
        return unpriced if self.cost_per_strip is None else self.cost_per_strip, self.cost_per_scene or 0.0

    def scenes(self, length_s: float) -> int | None:
        """A length in scenes, rounded up."""
        return max(0, math.ceil(length_s / self.scene_s - 1e-9)) if self.scene_s else None

    def cost(self, length_s: float) -> float:
        per_strip, per_scene = self.prices
        return round(per_strip + per_scene * (self.scenes(length_s) or 0), 9)

    @field_validator("incidence_deg", "look_deg")
    @classmethod
    def _low_then_high(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] > limits[1]:
            raise ValueError("put the lower angle first")
        if limits and limits[0] == limits[1]:
            raise ValueError("these limit the strip's two edges; for one fixed beam use fixed_looks_deg")
        return limits

    @field_validator("unavailable")
    @classmethod
    def _start_then_end(cls, spells: tuple[tuple[Instant, Instant], ...]) -> object:
        if any(start >= end for start, end in spells):
            raise ValueError("put each start before its end")
        return spells

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_one("swath_km", "beam_deg")
        self._require_one("incidence_deg", "look_deg", "fixed_looks_deg")
        for key in ("max_strip_s", "duty_s_per_orbit"):
            most_s = getattr(self, key)
            if most_s is not None and self.min_strip_s > most_s:
                raise FieldError("min_strip_s", f"is {self.min_strip_s:g}; keep it within {key}, {most_s:g}")
        if self.beam_deg and self.look_deg and self.beam_deg > self.look_deg[1] - self.look_deg[0] + 1e-9:
            raise FieldError(
                "beam_deg", f"is {self.beam_deg:g}; widen look_deg, {list(self.look_deg)}, to hold both edges"
            )
        if self.cost_per_scene is not None and self.scene_s is None:
            raise FieldError(
                "cost_per_scene", f"is {self.cost_per_scene:g}; add scene_s, the seconds in one scene"
            )
        if max(self.prices) > MAX_COST_OF_STRIP or self.cost(self.max_strip_s) > MAX_COST_OF_STRIP:
            key = "cost_per_strip" if self.prices[0] > MAX_COST_OF_STRIP / 2 else "cost_per_scene"
            raise FieldError(
                key, f"lets a strip cost over {MAX_COST_OF_STRIP:g}; give prices in a larger unit"
            )
        return self

    def _require_one(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if not given:
            raise FieldError(keys[0], f"is missing; give one of {', '.join(keys)}")
        if len(given) > 1:
            raise FieldError(given[1], f"is given beside {given[0]}; keep only one of them")


class Satellite(Value):
    """An orbit with a sensor on it."""

    elements: Elements
    sensor: Sensor

    @property
    def norad(self) -> int:
        return self.elements.norad

    @property
    def name(self) -> str:
        return self.elements.name
