import pytest

import ssjblocks as ssj


@pytest.fixture
def write(tmp_path):
    """Reads a model, with any other files put beside it."""

    def reading(text, files=None, **options):
        for name, content in (files or {}).items():
            (tmp_path / name).write_text(content)
        (tmp_path / "m.mod").write_text(text)
        return ssj.read_dynare(tmp_path / "m.mod", **options)

    return reading
