import pytest


@pytest.fixture
def write(tmp_path):
    """Writes text to a file whose name tells nothing of its format."""

    def write_text(text, name="data.txt", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return write_text
