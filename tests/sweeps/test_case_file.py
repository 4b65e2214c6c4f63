import pandas as pd
import pytest

from gridcon import InputError

COLUMNS = ["case", "x.a", "x.share", "x.on"]
CASES = [["Süd", 1500.5, 0.05, True], ["Nord", -2, 0.5, False]]
PLAIN = "case,x.a,x.share,x.on\nSüd,1500.5,0.05,true\nNord,-2,,false\n"
GERMAN = "case;x.a;x.share;x.on\r\nSüd;1.500,5;5,00 %;WAHR\r\nNord;−2;;FALSCH\r\n;;;\r\n"


@pytest.fixture
def read(sweep, tmp_path):
    def run(content):
        path = tmp_path / "cases.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sweep(path)

    return run


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", " , ").replace("x.a", "X.A").replace("case", "Name"),
        PLAIN.replace("\n", ",,\n\n"),
        PLAIN.replace("case", ""),
        PLAIN.replace("1500.5", '"1,500.5"').replace("0.05", "5E-02"),
        PLAIN.replace("1500.5", '"1500,5"').replace("0.05", '"0,05"'),
        f"My cases, of 2024\n\n{PLAIN}# the end\n",
        PLAIN.replace("e\n", "e,why not\n").replace("x.on", "x.on,Remarks"),
        GERMAN,
        f"sep=;\n{GERMAN}",
    ],
)
def test_spellings_of_one_table(read, content):
    assert read(content)[COLUMNS].to_numpy().tolist() == CASES


def test_a_workbook(sweep, tmp_path):
    with pd.ExcelWriter(tmp_path / "cases.xlsx") as book:
        pd.DataFrame({"Remarks": ["none"]}).to_excel(book, sheet_name="Cover")
        pd.DataFrame(CASES, columns=COLUMNS).to_excel(book, sheet_name="Cases", index=False)
    assert sweep(tmp_path / "cases.xlsx")[COLUMNS].to_numpy().tolist() == CASES


@pytest.mark.parametrize(
    ("content", "key", "values"),
    [
        ("x.a\n1,5\n2\n", "x.a", [1.5, 2]),
        ("x.a,x.b\n1.500,2\n", "x.a", [1.5]),
        ("x.a;x.b\n1.500;2,5\n", "x.a", [1500]),
        ("x.a;x.b\n1,500;2,5\n", "x.a", [1.5]),
        ("x.a;x.b\n0,125;2\n", "x.a", [0.125]),
        ("x.text;x.a\n1,5;1\n007;2\n", "x.text", ["1,5", "007"]),
        ("x.at\n7:30\n", "x.at", ["07:30:00"]),
    ],
)
def test_cells(read, content, key, values):
    assert read(content)[key].tolist() == values


def test_files_lie_beside_the_table(read, tmp_path):
    (tmp_path / "number.txt").write_text("7")
    assert read("x.file\nnumber.txt\n")["from_file"].tolist() == [7]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no cases"),
        ("x.a\n", "no cases"),
        ("x.a,x.shar\n1,2\n", "Did you mean x.share"),
        ("y.a;y.b\n1;2\n", "Unknown key y.a. "),
        ("case,x.a\nA,1\nB,2\nTotal,3\n", "row of sums"),
        ("x.a,x.a\n1,2\n", "two columns"),
        ("x.a;x.b\n1.500;2\n", "line 2: 1.500 may mean 1500 or 1.500"),
        ('x.a,x.b\n"1,500",2\n', "may mean"),
        ("x.a,x.b\n1,5,2\n", "line 2: '2' stands in a column without a key"),
        ("x.a,x.b\n\n1\n", "line 3: it has 1 cells"),
        ('x.a,x.text\n1,"open\n2,b\n', "quotes"),
        ("x.a;x.hours\n1;1,5\n", "one number or two"),
        ("x.a,x.b\n1,2\n#N/A,2\n", r"x.a must be a number.*cases.csv, line 3"),
        ("x.a\n" + "1\n" * 100_100, "limit is 100,000"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_tables_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
