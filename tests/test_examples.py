"""Each example runs in its quick setting. They exit nonzero if an exact value disagrees."""

import runpy
from pathlib import Path

import pytest
from support import ROOT

SCRIPTS = sorted(x for x in (ROOT / "examples").glob("*.py") if x.stem != "report")


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_example(script, monkeypatch, capsys):
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr("sys.argv", [script.name, "--quick"])
    runpy.run_path(str(script), run_name="__main__")
    assert len(capsys.readouterr().out.splitlines()) > 5
    assert any(Path("figures").glob("*.png")) == ("figure_path" in script.read_text())
