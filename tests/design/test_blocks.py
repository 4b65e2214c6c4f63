import numpy as np
from gridcon.studies.local_grid.design.blocks import away_steps, count_moves, product_blocks

from gridcon.timeseries.axis import TimeAxis

YEAR = TimeAxis.year(2016, 3600)


def test_weeks_run_from_monday_on_the_local_clock():
    hours = np.bincount(product_blocks(YEAR.index, "week"))
    # The year starts on a Friday and ends on a Saturday; clocks change in weeks 12 and 43.
    assert {week: n for week, n in enumerate(hours) if n != 168} == {
        0: 72,
        12: 167,
        43: 169,
        52: 144,
    }


def test_four_hour_blocks_follow_the_clock_changes():
    hours = np.bincount(product_blocks(YEAR.index, "4h"))
    assert len(hours) == 366 * 6
    assert {block: n for block, n in enumerate(hours) if n != 4} == {86 * 6: 3, 303 * 6: 5}


def test_a_stay_over_new_year_takes_two_moves():
    assert count_moves(away_steps(YEAR, [52, 53, 1])) == 2
    assert count_moves(away_steps(YEAR, [2, 3, 20])) == 4
