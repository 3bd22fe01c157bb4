import pytest
from matplotlib.figure import Figure

pytest.register_assert_rewrite("tests.reports.proof", "tests.reports.sections")

from tests.reports import inputs  # noqa: E402
from tests.reports.figures import figures  # noqa: E402
from tests.reports.proof import Proof  # noqa: E402
from tests.reports.reading import ReadTerminal, read_page  # noqa: E402

__all__ = ["figures"]


@pytest.fixture
def report(cli, tmp_path, figures):
    """Run a command; gives its JSON, and its page with the document's warnings ticked off."""

    def run(*arguments):
        figures.clear()
        document = cli(*arguments, "--json", "--out", tmp_path / "report").json
        page = Proof(read_page(tmp_path / "report/report.html"), figures)
        page.says(*document["warnings"])
        return document, page

    return run


@pytest.fixture
def terminal(cli):
    """Run a command; gives its JSON, and what it prints without --json."""

    def run(*arguments):
        return cli(*arguments, "--json").json, Proof(ReadTerminal(cli(*arguments).out))

    return run


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The campaign file of a few simulated open-water runs. Leave its folder as it is."""
    return inputs.record_propeller(tmp_path_factory.mktemp("simulated"))


@pytest.fixture
def axes():
    """As a notebook's user would pass them to `plot`."""
    return Figure().subplots()
