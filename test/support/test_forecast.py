import pytest

from dock_planner.support.forecast import Forecast, roughly


def test_a_forecast_goes_from_the_usual_pace_to_the_measured_one():
    assert Forecast().seconds_for(5) is None
    assert Forecast(usual=2, trusted=10).seconds_for(5) == 10
    assert Forecast(usual=2, trusted=10, done=10, elapsed=60).seconds_for(5) == 20
    assert Forecast(usual=2, trusted=10, done=1e4, elapsed=6e4).seconds_for(5) == pytest.approx(30, rel=1e-3)


def test_times_are_said_no_more_finely_than_they_are_known():
    said = [roughly(seconds).removeprefix("about ") for seconds in (0.2, 7.4, 23, 59, 2100, 9000)]
    assert said == ["1 s", "7 s", "25 s", "1 min", "35 min", "2.5 h"]
