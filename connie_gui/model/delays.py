"""Distributions of the delay between an infection and one that it causes."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike

from connie_gui.assets import resource_path
from connie_gui.model.arrays import Floats
from connie_gui.model.errors import InputError
from connie_gui.model.laws import GAMMA, LOGNORMAL, PARETO, WEIBULL, Law
from connie_gui.model.time_axis import TimeAxis
from connie_gui.model.words import rounded


@dataclass(frozen=True)
class Family:
    """`standard` maps the parameters to the shape and scale of `law`.

    `timed` lists the parameters that are measured in the unit of time.
    """

    title: str
    defaults: dict[str, float]
    timed: tuple[str, ...]
    law: Law
    standard: Callable[..., tuple[float, float]]


def _gamma(mean: float, sd: float) -> tuple[float, float]:
    return (mean / sd) ** 2, sd * sd / mean


def _lognormal(mean: float, sd: float) -> tuple[float, float]:
    variance = math.log1p((sd / mean) ** 2)
    return math.sqrt(variance), mean * math.exp(-variance / 2)


FAMILIES = {
    "exponential": Family("Exponential", {"mean": 1}, ("mean",), WEIBULL, lambda mean: (1, mean)),
    "powerlaw": Family(
        "Power law", {"alpha": 2, "min": 1}, ("min",), PARETO, lambda alpha, low: (alpha - 1, low)
    ),
    "weibull": Family(
        "Weibull", {"shape": 2.3, "scale": 9.5}, ("scale",), WEIBULL, lambda k, scale: (k, scale)
    ),
    "gamma": Family("Gamma", {"mean": 8, "sd": 4}, ("mean", "sd"), GAMMA, _gamma),
    "lognormal": Family("Lognormal", {"mean": 5, "sd": 3}, ("mean", "sd"), LOGNORMAL, _lognormal),
    "rayleigh": Family(
        "Rayleigh", {"scale": 1}, ("scale",), WEIBULL, lambda scale: (2, scale * math.sqrt(2))
    ),
}


@dataclass(frozen=True)
class Delay:
    """`values` are the family's parameters in order. `shift` is added to every delay.

    >>> Delay.parse("exponential:mean=2").median
    1.386...
    """

    family: str
    values: tuple[float, ...]
    shift: float = 0.0
    preset: str = ""

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            if not (math.isfinite(value) and value > 0):
                raise InputError(f"The delay's {name} must be a positive number, not {value:g}.")
        if self.family == "powerlaw" and self.values[0] <= 1:
            raise InputError("The power law's alpha must be greater than 1.")
        if not (math.isfinite(self.shift) and self.shift >= 0):
            raise InputError(f"The delay's shift must be 0 or more, not {self.shift:g}.")

    @staticmethod
    def parse(spec: str) -> "Delay":
        """From `family:name=value,...` or `preset:NAME`."""
        name, _, rest = (part.strip() for part in spec.lower().partition(":"))
        if name == "preset":
            if rest not in presets():
                raise InputError(f"There is no preset '{rest}'. Choose {', '.join(presets())}.")
            return presets()[rest].delay
        names = _family(name).defaults
        given: dict[str, float] = {}
        for item in filter(None, rest.split(",")):
            key, _, text = (part.strip() for part in item.partition("="))
            if key not in (*names, "shift"):
                raise InputError(f"The {name} delay takes {' and '.join(names)}, not '{key}'.")
            try:
                given[key] = float(text)
            except ValueError:
                raise InputError(f"The delay's {key} must be a number, not '{text}'.") from None
        if missing := [key for key in names if key not in given]:
            example = Delay(name, tuple(names.values())).spec
            raise InputError(f"The {name} delay needs {' and '.join(missing)}, as in {example}.")
        return Delay(name, tuple(given[key] for key in names), given.get("shift", 0.0))

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(_family(self.family).defaults, self.values, strict=True))

    @property
    def spec(self) -> str:
        """The text that `parse` reads back to the same delay."""
        if self.preset:
            return f"preset:{self.preset}"
        items = (f"{key}={float(value)!r}".removesuffix(".0") for key, value in self._items())
        return f"{self.family}:{','.join(items)}"

    def describe(self) -> str:
        items = ", ".join(f"{key} {rounded(value)}" for key, value in self._items())
        return f"{FAMILIES[self.family].title} ({items})"

    def scaled(self, factor: float) -> "Delay":
        """The same delay in a unit of time that is `factor` times shorter."""
        timed = FAMILIES[self.family].timed
        values = (v * factor if key in timed else v for key, v in self.parameters.items())
        return Delay(self.family, tuple(values), self.shift * factor)

    def on_axis(self, axis: TimeAxis) -> "Delay":
        """A preset is in days, whatever the unit of the data. Any other delay is in that unit."""
        return self.scaled(axis.per_day) if self.preset and axis.per_day != 1 else self

    def pdf(self, lags: ArrayLike) -> Floats:
        return np.exp(self.logpdf(lags))

    @np.errstate(all="ignore")
    def logpdf(self, lags: ArrayLike) -> Floats:
        law, shape, scale = self._law
        points = (np.asarray(lags, dtype=float) - self.shift) / scale
        inside = law.logpdf(np.clip(points, 1e-300, 1e300), shape) - math.log(scale)
        return np.where(points >= law.lowest, inside, -np.inf)

    @np.errstate(all="ignore")
    def cdf(self, lags: ArrayLike) -> Floats:
        law, shape, scale = self._law
        points = (np.asarray(lags, dtype=float) - self.shift) / scale
        return law.cdf(np.maximum(points, law.lowest), shape)

    @np.errstate(all="ignore")
    def quantile(self, shares: ArrayLike) -> Floats:
        law, shape, scale = self._law
        return self.shift + scale * law.quantile(np.asarray(shares, dtype=float), shape)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.quantile(rng.random(count))

    @cached_property
    def median(self) -> float:
        return float(self.quantile(0.5))

    @property
    def mean(self) -> float:
        """Infinite for a power law with alpha of 2 or less."""
        law, shape, scale = self._law
        return self.shift + scale * law.mean(shape)

    @property
    def _law(self) -> tuple[Law, float, float]:
        family = FAMILIES[self.family]
        return family.law, *family.standard(*self.values)

    def _items(self) -> list[tuple[str, float]]:
        return [*self.parameters.items(), *([("shift", self.shift)] if self.shift else [])]


def _family(name: str) -> Family:
    if name not in FAMILIES:
        choices = ", ".join(["auto", "preset:NAME", *FAMILIES])
        raise InputError(f"There is no delay called '{name}'. Choose one of {choices}.")
    return FAMILIES[name]


@dataclass(frozen=True)
class Preset:
    """A published serial interval in days, between people rather than places."""

    title: str
    delay: Delay
    source: str


@cache
def presets() -> dict[str, Preset]:
    table = tomllib.loads(resource_path("presets.toml").read_text(encoding="utf-8"))
    found = {}
    for name, row in table.items():
        plain = Delay.parse(row["delay"])
        delay = Delay(plain.family, plain.values, plain.shift, preset=name)
        found[name] = Preset(row["title"], delay, row["source"])
    return found
