import numpy as np
import pytest
from scipy import stats

from connie_gui.model.delays import Delay, presets
from connie_gui.model.errors import InputError
from connie_gui.model.time_axis import CALENDAR, TimeAxis

REFERENCES = {
    "exponential:mean=2": stats.expon(scale=2),
    "powerlaw:alpha=3,min=1.5": stats.pareto(2, scale=1.5),
    "weibull:shape=2.3,scale=9.5": stats.weibull_min(2.3, scale=9.5),
    "gamma:mean=8,sd=4": stats.gamma(4, scale=2),
    "gamma:mean=8,sd=4,shift=1": stats.gamma(4, loc=1, scale=2),
    "lognormal:mean=5,sd=3": stats.lognorm(np.log(1.36) ** 0.5, scale=5 / 1.36**0.5),
    "rayleigh:scale=3": stats.rayleigh(scale=3),
}


@pytest.mark.parametrize("spec", REFERENCES)
def test_each_family_matches_scipy(spec):
    delay, reference = Delay.parse(spec), REFERENCES[spec]
    lags, shares = np.linspace(-1.01, 30, 50), np.linspace(0, 0.99, 12)
    assert delay.pdf(lags) == pytest.approx(reference.pdf(lags))
    assert delay.cdf(lags) == pytest.approx(reference.cdf(lags))
    assert delay.quantile(shares) == pytest.approx(reference.ppf(shares))
    assert delay.mean == pytest.approx(reference.mean())
    assert delay.spec == spec
    assert delay.scaled(24).median == pytest.approx(24 * reference.median())


def test_a_preset_is_in_days_whatever_the_unit_of_the_data():
    measles = presets()["measles"].delay
    assert measles.on_axis(CALENDAR).mean == pytest.approx(14.9)
    assert measles.on_axis(TimeAxis(unit="weeks")).mean == pytest.approx(14.9 / 7)
    assert Delay.parse("exponential:mean=2").on_axis(TimeAxis(unit="weeks")).mean == 2


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("normal:mean=1", "no delay called 'normal'"),
        ("preset:plague", "no preset 'plague'"),
        ("gamma:mean=8", "needs sd"),
        ("gamma:mean=8,rate=1", "not 'rate'"),
        ("exponential:mean=soon", "not 'soon'"),
        ("exponential:mean=-1", "positive"),
        ("powerlaw:alpha=1,min=1", "greater than 1"),
    ],
)
def test_a_bad_delay_is_refused_with_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        Delay.parse(spec)
