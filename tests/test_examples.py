"""Each example runs in its quick setting. They exit nonzero if an exact value disagrees."""

import json
import math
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


def test_the_dense_records_continue_the_published_sequence():
    published = json.loads((ROOT / "tests" / "published.json").read_text())
    known = {x["p"]: x["count"] for x in published if x["source"] == "OEIS A110058"}
    records = json.loads((ROOT / "examples" / "dense_records.json").read_text())["records"]
    assert [x["count"] for x in records[:2]] == [known["12^12"], known["13^13"]]
    for x in records:
        assert x["log10_interval"][0] < math.log10(int(x["count"])) < x["log10_interval"][1]
