import numpy as np
import pytest

import gridcon
from gridcon.errors import InputError
from gridcon.studies.pv_and_load import Hours

DAY = 3600 * np.arange(24)


@pytest.mark.parametrize(
    ("given", "stored"),
    [("8-20", "8-20"), ("08:00 – 20:00 h", "8-20"), ([8, 20], "8-20"), ("7:30-16:15",) * 2],
)
def test_windows_are_read_in_their_usual_spellings(given, stored):
    assert gridcon.load_scenario("portfolio", {"load.hours": given}).load.hours == stored


@pytest.mark.parametrize("given", ["8", "8-8", "8-25", "24-3", "8.5-20", "8:75-9", "day", 12])
def test_a_bad_window_is_refused_with_an_example(given):
    with pytest.raises(InputError, match=r"load\.hours must be two different times.*8-20"):
        gridcon.load_scenario("portfolio", {"load.hours": given})


@pytest.mark.parametrize(
    ("text", "shares", "closing"),
    [
        ("0-24", [1] * 24, 23),
        ("8-20", [0] * 8 + [1] * 12 + [0] * 4, 19),
        ("22-6", [1] * 6 + [0] * 16 + [1] * 2, 5),
        ("7:30-9:15", [0] * 7 + [0.5, 1, 0.25] + [0] * 14, 9),
    ],
)
def test_steps_count_with_their_part_of_the_window(text, shares, closing):
    hours = Hours.parse(text)
    assert hours.share(DAY, 3600).tolist() == shares
    assert hours.closing_steps(DAY, 3600).tolist() == [closing]


def test_the_window_closes_once_when_the_clock_goes_back():
    half_hours = 1800 * np.r_[0:6, 4:48]
    assert Hours.parse("22-2:30").closing_steps(half_hours, 1800).tolist() == [4]
