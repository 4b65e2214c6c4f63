import errno
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridcon import InputError
from gridcon.output import csv_text, json_text, output_folder, write_file


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "manifest.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def write(folder, files, overwrite=False):
    with output_folder(folder, "test", overwrite) as scratch:
        for name, text in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            write_file(scratch / name, text)


def test_earlier_output_is_replaced_whole(tmp_path):
    write(tmp_path, {"a": "1", "figures/old": "2"})
    write(tmp_path, {"a": "3"})
    assert contents(tmp_path) == {"a": "3"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "manifest.json"]


@pytest.mark.parametrize("name", ["mine", "a", "figures/mine", "manifest.json"])
def test_a_file_that_the_user_added_or_changed_is_never_lost(tmp_path, name):
    write(tmp_path, {"a": "1", "figures/b": "2"})
    (tmp_path / name).write_text("precious")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path, {"a": "3"})
    assert contents(tmp_path) == before
    write(tmp_path, {"a": "3"}, overwrite=True)
    assert contents(tmp_path)["a"] == "3"
    assert "precious" in contents(tmp_path).values()


def test_backups_do_not_replace_each_other(tmp_path):
    for text in ("first", "second"):
        (tmp_path / "a").write_text(text)
        write(tmp_path, {"a": "ours"}, overwrite=True)
    assert contents(tmp_path) == {"a": "ours", "a.bak": "first", "a.bak.bak": "second"}


def test_output_of_another_kind_is_not_replaced_silently(tmp_path):
    write(tmp_path, {"a": "1"})
    with pytest.raises(InputError, match="holds a test"), output_folder(tmp_path, "result"):
        pass
    assert contents(tmp_path) == {"a": "1"}


def test_a_failure_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), output_folder(tmp_path / "a" / "b", "test") as scratch:
        write_file(scratch / "half", "1")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("failing", range(6))
def test_a_failure_while_moving_restores_the_earlier_output(tmp_path, monkeypatch, failing):
    write(tmp_path, {"a": "1", "b": "2"})
    rename, calls = Path.rename, iter(range(100))

    def flaky(source, target):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", flaky)
    with pytest.raises(OSError, match="No space"):
        write(tmp_path, {"a": "3", "c": "4"})
    assert contents(tmp_path) == {"a": "1", "b": "2"}
    write(tmp_path, {"a": "5"})


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        write(tmp_path / "file" / "out", {})


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_file(tmp_path / "a", "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_file(tmp_path / "a", "new")
    assert contents(tmp_path) == {"a": "old"}


def test_text_in_csv_is_no_formula():
    table = pd.DataFrame({"=h": ["=1+1", "@x", "-5", "a"], "n": [-1.5, 2, 3, 4]}, list("+bcd"))
    assert csv_text(table, index=True).splitlines() == [
        ",'=h,n",
        "'+,'=1+1,-1.5",
        "b,'@x,2.0",
        "c,-5,3.0",
        "d,a,4.0",
    ]


def test_json_is_strict():
    text = json_text({"a": np.float64("nan"), "b": np.int64(2), "c": np.array([np.inf, 1])})
    assert json.loads(text) == {"a": None, "b": 2, "c": [None, 1]}
