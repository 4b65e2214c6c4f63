"""What goes into a report's HTML page: its templates, the chart library and the charts' data."""

import base64
import gzip
import json
import re
from collections.abc import Collection, Mapping
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gridcon.errors import GridconError
from gridcon.formatting import label_and_unit

_SENTENCE_END = re.compile(r"(?<=[.?!])\s+(?=[^a-z\d]|[a-z]+[._])")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[€%]|[kM][WV]|(?:h|ct)\b)")
_NO_EFFECT = re.compile(r"^No effect, since|\bha(s|ve) no effect, since")
_BRACKET = re.compile(r" \([^()]*\)")
_SAME_FILE = re.compile(r"^(.+) is \1")  # once the key of a file has become its name
_NAME = re.compile(r"\[([a-z][\w.-]*)\]|(?<![\w.-])(--[a-z][\w-]+|[a-z][\w-]*(?:\.[\w-]+)*_?)")


@cache
def template(name: str) -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("gridcon.plots"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = partial(_BEFORE_UNIT.sub, "\N{NO-BREAK SPACE}")
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment.get_template(name)


@cache
def library() -> str:
    """plotly.js, packed. The Python package only carries it, and is never imported."""
    spec = find_spec("plotly")
    path = Path(str(spec and spec.origin)).parent / "package_data" / "plotly.min.js"
    if not path.is_file():
        raise GridconError("A report's charts need plotly. Install it: pip install plotly")
    return _packed(path.read_bytes())


def packed(data: Any) -> str:
    """JSON in a form that cannot end the element that holds it, whatever its text says."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=lambda x: x.tolist())
    return _packed(text.encode())


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 4, mtime=0)).decode()


def for_client(remark: str, keys: Collection[str], is_note: bool = False) -> str:
    """A warning or note without its advice to the modeller.

    Such advice is a later sentence that names a key or a flag. The first sentence states the
    fact, so it always stays, with any key written out in words. `keys` may map to those words.
    Of a note whose first sentence has a key without such words, nothing is left.
    """

    if _NO_EFFECT.search(remark):
        return "Some of the model's settings had no effect. The appendix lists them."
    names = keys if isinstance(keys, Mapping) else {}

    def is_key(match: re.Match[str]) -> bool:
        if match[1]:
            return match[1].partition(".")[0] in keys
        name = match[2]
        return name.startswith("--") or (name in keys and bool(re.search("[._]", name)))

    def worded(match: re.Match[str]) -> str:
        if not is_key(match):
            return match[0]
        name = match[1] or match[2]
        words = label_and_unit(re.sub(r"[.-]+", "_", name.strip("-_")))[0]
        return names.get(name) or f"“{words}”"

    def has_key(text: str) -> bool:
        return any(map(is_key, _NAME.finditer(text)))

    plain = _BRACKET.sub(lambda match: "" if has_key(match[0]) else match[0], remark)
    first, *later = _SENTENCE_END.split(plain.replace("`", ""))
    if is_note and any(is_key(x) and not names.get(x[1] or x[2]) for x in _NAME.finditer(first)):
        return ""
    facts = [text for text in later if not has_key(text)]
    first = _SAME_FILE.sub(r"The data come from \1", _NAME.sub(worded, first))
    return " ".join([first, *facts])
