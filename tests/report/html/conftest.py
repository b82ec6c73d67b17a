import pytest

_WRITTEN = {}


@pytest.fixture
def html_of(cli):
    """The same command gives the same report, so tests that read one share it."""

    def write(line="-", stdin="", status=0):
        if (line, stdin, status) not in _WRITTEN:
            _WRITTEN[line, stdin, status] = cli(f"report {line} --output -", stdin=stdin, status=status).out
        return _WRITTEN[line, stdin, status]

    return write
