import pytest

from gridcon.reproduce.gridcon_report import reproduce
from gridcon.reproduce.gridcon_report.answer import answer


@pytest.fixture(scope="module")
def report():
    return reproduce(workers=1, progress=False)


def test_all_112_reductions_of_the_connection(report):
    errors = report.tables["cells"].frame.loc[[4, 6, 8, 9], "Difference"].abs()
    assert errors.count() == 112
    assert errors.max() <= 3
    assert errors.mean() <= 1.3


def test_the_constant_draw_day(report):
    table = report.tables["constant_draw"].frame
    assert list(table["Published"]) == [405, 421, 429, 5961, 8322, 9476]
    assert list(table["Computed"]) == pytest.approx(list(table["Published"]), rel=0.03)


def test_the_costs_to_the_published_digit(report):
    table = report.tables["costs"].frame
    assert list(table["Computed"]) == list(table["Published"])


def test_every_table_and_data_figure_is_there(report):
    # The notebook, which the tests run, draws them all.
    assert {f"table_{number:02}" for number in range(4, 12)} <= set(report.tables)
    assert sorted(report.charts) == [f"figure_{n:02}" for n in range(4, 35) if n != 10]


def test_the_answer_follows_the_comparisons(report):
    tables = {name: table.frame.copy() for name, table in report.tables.items()}
    assert "Table 10 is missed" in report.answer.text
    assert "against about 1,000 in the report's chart; the optimum is flat" in report.answer.text
    for table in tables.values():
        table[[name for name in table if str(name).startswith("Difference")]] = 0.0
    text = answer(tables, extra_cost=None).text
    assert "8 of 8 tables" in text
    assert "issed" not in text
    tables["cells"].iloc[0, 2] = -11.2
    text = answer(tables, extra_cost=None).text
    assert "within 0.1 points on average, and within 11.2 at worst" in text
    assert "Table 4 is missed by up to 11 points." in text
