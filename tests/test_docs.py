"""The commands shown in the docs print what the docs say. Their Python runs as doctests."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from support import ROOT

from symmargins._cli import run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SESSION = re.compile(r"^    \$ symmargins (.*)\n((?:    [^$\n].*\n)*)", re.MULTILINE)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        pytest.param(*found, id=found[0])
        for page in PAGES
        for found in SESSION.findall(page.read_text())
    ],
)
def test_command(command, shown, capsys):
    Path("examples").symlink_to(ROOT / "examples")
    assert run(shlex.split(command)) == 0
    printed = capsys.readouterr().out
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [x for x in targets if not (page.parent / x).exists()] == []
