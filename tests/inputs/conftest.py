import pytest

from lnrepro.reproduce.validation import validate
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.wording import on_command_line


@pytest.fixture
def messages_name_flags():
    with on_command_line():
        yield


@pytest.fixture
def arrays(tmp_path):
    """Reads rows that are written with a space between them, and _ for a space."""

    def read(formula, rows, **keys):
        path = tmp_path / "d.csv"
        path.write_text(rows.replace(" ", "\n").replace("_", " "), encoding="utf-8")
        return validate(FitSpec, {"formula": formula, "data": path, **keys}, None).arrays()

    return read
