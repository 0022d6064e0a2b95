"""Files that are easy to misread. Each gives its matrix, or advice that leads to it."""

import ast
import gzip
import json
import random
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

from symmargins import MarginError, ReadError, null_test, read_matrix
from symmargins._cli import run
from symmargins._data.reader import as_matrix

FILES = Path(__file__).with_name("files")
CASES = json.loads((FILES / "cases.json").read_text())
NO_REMEDY = re.compile("xlsx_(damaged|formula)")

B = [[1, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 0]]
C = [[3, 0, 2, 1], [0, 5, 1, 0], [4, 1, 0, 2]]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def text(*rows, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def table(values, heading, labels, between=","):
    """A label may be several cells."""
    rows = ([*label.split("|"), *row] for label, row in zip(labels.split("/"), values, strict=True))
    return text(heading.split("|"), *rows, between=between)


def after(values, cells):
    return [[*row, cell] for row, cell in zip(values, cells, strict=True)]


def spelled(values, zero, one=1):
    return [[one if x else zero for x in row] for row in values]


def pairs(values, start=1):
    return [(i + 1, j + start) for i, j in np.argwhere(values).tolist()]


def saved(content):
    Path("matrix.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "matrix.txt"


PLAIN = "|x|y|z", "a/b/c/d"
OTHERS = {
    "tabs": (table(B, "plot|Sp 1|Sp 2|Sp 3", "P 1/P 2/P 3/P 4", "\t"), B),
    "tabs after a title": (
        "Survey 1 of 2\n\n" + table(B, "|1 a|2 a|3 a", "s 1/s 2/s 3/s 4", "\t"),
        B,
    ),
    "a tab before spaces": ("a\t1 0 1\nb\t0 1 1\nc\t1 1 0\nd\t1 0 0\n", B),
    "text columns": (table(B, "sp|a|b|x|y|z", "a|u|v/b|u|v/c|w|v/d|w|v"), B),
    "text after a margin": (table(after(B, "uvwu"), "|sp|x|y|z|note", "|a/|b/|c/|d"), B),
    "text without a corner": (table(B, "guild|x|y|z", "a|u/b|u/c|v/d|v", "\t"), B),
    "split labels": (table(B, "year|x|y|z", "G. a|2001/b|2001/c d e|2003/f g|2004", " "), B),
    "konect": (
        "% bip positive\n% 3 2 3\n2\t3 4 1700000000\n1 1 2\n2 3 1\n",
        [[2, 0, 0], [0, 0, 5]],
    ),
    "directed konect": ("% asym unweighted\n1 2\n3 1\n", [[0, 1, 0], [0, 0, 0], [1, 0, 0]]),
    "pajek": (
        '*Network n\n*Vertices 4 2\n1 "a b" 0.1 0.2\n2 c\n*Arcs\n*Edges\n3 1 2\n2 4 c Red\n',
        [[2, 0], [0, 1]],
    ),
    "pajek lists": ("*vertices 7 4\n*edgeslist\n1 5 7\n2 6 7\n3 5 6\n4 5\n", B),
    "pajek matrix": ("*Vertices 7 4\n*Matrix\n" + text(*B, between=" "), B),
    "qiime": (table(after(C, ["k; 1"] * 3), "#OTU ID|1|2|3|4|Consensus Lineage", "7/8/9", "\t"), C),
    "mothur": (table(C, "label|Group|numOtus|a|b|c|d", "1|7|4/1|8|4/1|9|4", "\t"), C),
    "mothur labels": (
        table([*C, [1]], "label|Group|numOtus|a|b|c|d", "u|f|4/u|g|4/u|h|4/0.03|f|1", "\t"),
        C,
    ),
    "digits": ("Birds\nG. fortis 101\nb 011\nc 110\nd 100\n", B),
    "digits of counts": (text(*C, between=""), C),
    "numbers, not digits": ("a 305\nb 120\n", [[305], [120]]),
    "missing": (table(spelled(B, "NA"), *PLAIN), B),
    "a missing first row": (table(spelled([[0] * 3, *B[1:]], "NA"), *PLAIN), [[0] * 3, *B[1:]]),
    "blank rows without labels": ("x,y,z\n,,\n1,,1\n,,\n,1,1\n", [[0] * 3, B[0], [0] * 3, B[1]]),
    "marks": (table(spelled(B, "-", "+"), *PLAIN, ";"), B),
    "marks alone": (text(*spelled(B, "", "X")), B),
    "spaced marks": (table(spelled(B, ".", "x"), "u|v|w", "G. a/b/c/d", " "), B),
    "labels last": (text(*after(B, ["G. a", "b", "c", "d"]), between=" "), B),
    "labels last, and no corner": (text("xyz", *after(after(B, "abcd"), [""] * 4)), B),
    "a row of units": (table([["-"] * 3, *B], "sp|x|y|z", "/a/b/c/d"), B),
    "a column called x": ("Birds\n\nsp,x\na,0.5\nb,0\n", [[1], [0]]),
    "a title over two columns": ("Survey of birds\n\n5\t20\n2\t4\n", [[5, 20], [2, 4]]),
    "taxonomy without a corner": (table(after(B, "uvuv"), "x|y|z|tax", "1/2/3/4", " "), B),
    "a covariate without a corner": (table(after(B, [9, 8, 7, 6]), "x|y|z|lat", "1/2/3/4", " "), B),
    "weights after row names": ('p v n\n"1" a x 2\n"2" b y 1\n"3" a y 3\n', [[2, 3], [0, 1]]),
    "numbered edges after an index": (",from,to\n0,7,3\n1,2,9\n2,7,9\n", [[1, 1], [0, 1]]),
    "round counts": (
        "arm,cases,controls\ndrug,25,1000\nplacebo,52,1100\n",
        [[25, 1000], [52, 1100]],
    ),
    "numbers first, notes last": (table(after(C, "uvw"), "|a|b|c|d|note", "4/9/17"), C),
    "digits among notes": ("A\nB\nC\n" + text(*C, between="") + "\nSource: us\n", C),
    "digits and a text column": ("ch,sex\n101,m\n011,f\n110,f\n100,m\n", B),
    "digits and a numeric column": ("ch,age\n1010,3\n0110,1\n", [[1, 0, 1, 0], [0, 1, 1, 0]]),
    "lists after colons": (
        "Ash: u, v\nBirch: v, NA\nCedar: u, w, v\n",
        [[1, 1, 0], [0, 1, 0], [1] * 3],
    ),
    "lists with a header": ("site,a,b,c\ns,u,v\nt,v\nr,u,v,w\n", [[1, 1, 0], [0, 1, 0], [1] * 3]),
    "mothur without its labels": (table(C, "Group|numOtus|a|b|c|d", "f|4/g|4/h|4"), C),
    "tabs after numeric labels": (table(C, "|a|b|c|d", "2019 1/2019 2/6, 7", "\t"), C),
    "lists": (
        "site a,x,z\nsite b,y\nsite c\nsite d,x,y,z\n",
        [[1, 1, 0], [0, 0, 1], [0] * 3, [1] * 3],
    ),
    "effort": (table([[9, 8, 9, 7], *C], "|w|x|y|z", "Sampling units/a/b/c"), C),
    "effort last": (table([*C, [9, 8, 9, 7]], "|w|x|y|z", "a/b/c/hours"), C),
    "richness": (table([*C, [2, 2, 2, 2]], "|w|x|y|z", "a/b/c/No. of species"), C),
    "richness and totals": (
        table(after(after(C, [6, 6, 7]), [3, 2, 3]), "|w|x|y|z|t|S", "a/b/c"),
        C,
    ),
    "identifiers": (table(C, "sp|Plot ID|w|x|y|z", "a|4/b|1/c|2"), C),
    "a numbering": (table(C, "Nr|w|x|y|z", "4/1/2"), C),
    "coordinates": (table(B, "|X|Y|u|v|w", "a|-1.5|52.1/b|-1.2|52.3/c|0.5|51.9/d|0.7|52.2"), B),
    "area and year": (table(B, "|Area (km2)|Year|u|v|w", "a|4|1999/b|9|2001/c|2|2001/d|7|2004"), B),
    "numbered edges": (text(*pairs(B, start=5)), [[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 0, 0]]),
    "edges from and to": (text(["from", "to"], [7, 3], [2, 9], [7, 9]), [[1, 1], [0, 1]]),
    "weighted edges": ("p,v,n\na,x,2\nb,y,1\na,y,3\n", [[2, 3], [0, 1]]),
    "edges and more": ("id,p,v,site,n\n1,a,x,s,2\n2,b,y,s,1\n3,a,y,t,3\n", [[2, 3], [0, 1]]),
    "edges after row names": ('"plant" "visitor"\n"1" a x\n"2" b y\n"3" a y\n', [[1, 1], [0, 1]]),
}
PROBLEMS = {
    **{x["file"]: x for x in CASES if "frame" not in x and not NO_REMEDY.match(x["file"])},
    **{name: {"content": x, "options": {}, "matrix": y} for name, (x, y) in OTHERS.items()},
}


def path_of(case):
    return str(FILES / case["file"]) if "file" in case else saved(case["content"])


def first_remedy(message):
    """The first keywords that the message names, with those joined to them by "and"."""
    one = r"""(\w+)=(True|False|\[.*?\]|'.*?'|".*?")"""
    found = re.search(f"{one}( and {one})*", message)
    assert found, message
    return {name: ast.literal_eval(value) for name, value in re.findall(one, found[0])}


@pytest.mark.parametrize("name", PROBLEMS)
def test_following_the_advice_gives_the_matrix(name):
    case = PROBLEMS[name]
    options = dict(case["options"])
    for _ in range(4):
        try:
            assert read_matrix(path_of(case), **options).values.tolist() == case["matrix"]
            return
        except ReadError as error:
            for key, value in first_remedy(str(error)).items():
                options[key] = options.get(key, []) + value if isinstance(value, list) else value
    pytest.fail(f"still refused with {options}")


def flags(options):
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        yield from [flag] if value is True else [flag[:-1], *map(str, value)]


@pytest.mark.parametrize("name", PROBLEMS)
def test_following_the_advice_on_the_command_line(name, capsys):
    case = PROBLEMS[name]
    line = ["sample", path_of(case), "--kind", "integer", *flags(case["options"])]
    for _ in range(4):
        status, (out, error) = run(line), capsys.readouterr()
        if not status:
            drawn, right = np.array(json.loads(out)), np.array(case["matrix"])
            assert all(drawn.sum(k).tolist() == right.sum(k).tolist() for k in (0, 1))
            return
        assert not re.search(r"\w=", error)
        one = r"--(?:(?:skip-line|skip-column|totals|sheet) [\w.]+(?:,\d+)*|[a-z-]+)"
        line += shlex.split(re.search(f"{one}( and {one})*", error)[0].replace(" and ", " "))
    pytest.fail(f"still refused: {line}")


@pytest.mark.parametrize("case", [x for x in CASES if NO_REMEDY.match(x["file"])], ids=str)
def test_a_workbook_without_its_values_is_refused(case):
    with pytest.raises(ReadError, match=case["or_message"]):
        read_matrix(path_of(case), **case["options"])


def test_a_formula_without_a_value_can_be_left_out():
    book = openpyxl.Workbook()
    for row in [["sp", "x", "y", "Total"], ["a", 1, 0, "=B2+C2"], ["b", 2, 1, "=B3+C3"]]:
        book.active.append(row)
    book.save("sums.xlsx")
    for options in ({"totals": "drop"}, {"skip_columns": ["Total"]}):
        assert read_matrix("sums.xlsx", **options).values.tolist() == [[1, 0], [2, 1]]
    with pytest.raises(ReadError, match="line 2, column 4 is a formula"):
        read_matrix("sums.xlsx", totals="keep", blank_is_zero=True)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, np.float64])
@pytest.mark.parametrize("values", [C, [[1, 2], [2, 0]]])
def test_what_scipy_writes_is_read_back_also_gzipped(form, values):
    scipy_io.mmwrite("matrix.mtx", form(values))
    assert (
        read_matrix(saved(gzip.compress(Path("matrix.mtx").read_bytes()))).values.tolist() == values
    )


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 1 1.5\n", "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n", "declares 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n3 1\n", "damaged"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 0.5\n", "presence=True"),
        ("%%MatrixMarket matrix coordinate pattern general\n99999 99999 1\n1 1\n", "limit"),
        ("% bip unweighted\n% 1 2 2\n3 1\n", "line 3"),
        ("*Vertices 4\n*Edges\n1 2\n", "two-mode"),
        ("*Vertices 4 2\n*Edges\n1 2\n", "line 3"),
        ("0110\n1010\n011\n1100\n", "line 3"),
        (gzip.compress(b"1,0\n" * 99)[:-9], "damaged"),
    ],
)
def test_a_file_that_breaks_its_format(content, fault):
    with pytest.raises(ReadError, match=fault):
        read_matrix(saved(content))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (table(B, "sp|score|x|y|z", "a|14/b|9/c|31/d|22"), r"column 2 \('score'\)"),
        (table([[20] * 4, *C], "|w|x|y|z", "T/a/b/c"), r"line 2 \('T'\)"),
        (table(after(C, [3, 2, 3]), "|w|x|y|z|k", "a/b/c"), r"column 6 \('k'\)"),
        (table(C, "|when|w|x|y|z", "a|1999/b|2004/c|2004"), "column 2 .* years"),
        (text([1, 7], [1, 30], [4, 7], [4, 12], [9, 30]), "edges"),
    ],
)
def test_weak_evidence_is_a_warning_that_can_be_silenced(content, named):
    with pytest.warns(UserWarning, match=named) as caught:
        doubted = read_matrix(saved(content))
    quiet = first_remedy(str(caught[0].message).partition("silence")[2])
    assert read_matrix(saved(content), **quiet).values.tolist() == doubted.values.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "No,Yes\n12,3\n5,9\n7,1\n",
        ",Day,Month,Year\na,12,3,40\nb,5,9,31\nc,7,1,2\n",
        ",Low altitude,High altitude,Long Island\na,12,3,40\nb,5,9,31\nc,7,1,2\n",
        "patients,controls\n12,30\n20,8\n4,9\n",
        ",low effort,high effort,Plot C\na,12,3,40\nb,5,9,31\nc,7,1,2\n",
        ",Elevation (low),Elevation (high)\na,12,3\nb,5,9\nc,7,1\n",
        ",ID,MT,WY\na,12,3,40\nb,5,9,31\nc,7,1,2\n",
        ",Y,N\na,12,30\nb,5,9\nc,7,11\nd,1,5\n",
    ],
)
def test_ordinary_labels_raise_no_suspicion(content):
    assert read_matrix(saved(content)).values[0, 0] == 12


def test_ordinary_tables_raise_no_suspicion():
    rng = np.random.default_rng(0)
    for _ in range(200):
        m, n = rng.integers(6, 15, 2)
        values = rng.poisson(np.outer(rng.lognormal(0, 1, m), rng.lognormal(0, 1, n)))
        values = values if rng.random() < 0.5 else (values > 1).astype(int)
        frame = pd.DataFrame(values, [f"r{i}" for i in range(m)], [f"c{j}" for j in range(n)])
        assert (read_matrix(saved(frame.to_csv())).values == as_matrix(frame).values).all()


@pytest.mark.parametrize(
    ("frame", "matrix"),
    [
        *(
            (pd.read_csv(FILES / x["file"], **x["frame"]), x["matrix"])
            for x in CASES
            if "frame" in x
        ),
        (pd.read_csv(FILES / "richness_line.csv"), C),
        (pd.read_csv(FILES / "id_column.csv"), C),
        (pd.read_csv(FILES / "covariate_columns.csv"), B),
        (pd.crosstab(list("aabbb"), list("xyxyy"), margins=True), [[1, 1], [1, 2]]),
    ],
)
def test_following_the_advice_on_a_frame(frame, matrix):
    asked = 0
    while asked < 3:
        try:
            assert as_matrix(frame).values.tolist() == matrix
            break
        except MarginError as error:
            frame, asked = (
                eval(re.search(r"frame\.(drop|set_index)\(.*?\)", str(error))[0]),
                asked + 1,
            )
    assert 0 < asked < 3


def test_a_frame_that_sums_by_chance_is_only_doubted():
    with pytest.warns(UserWarning, match="row 2 may hold totals"):
        assert null_test(pd.DataFrame([[1, 2], [2, 1], [3, 3]]), "chi_square", kind="integer").shape


def test_columns_by_name_and_range(capsys):
    path = saved(table(B, "sp|a|b|2001|x|y|z", "a|7|8|9/b|7|8|9/c|7|8|9/d|7|8|9"))
    assert read_matrix(path, skip_columns=["a", 3, 2001]).values.tolist() == B
    assert not run(
        ["count", path, "--skip-column", "a", "--skip-column", "3-4", "--skip-line", "4-5"]
    )
    assert "read 2 x 3" in capsys.readouterr().err
    with pytest.raises(ReadError, match="'mass', and no column"):
        read_matrix(path, skip_columns=["mass"])


def test_any_bytes_give_a_matrix_or_a_read_error():
    rng = random.Random(0)
    seeds = [x.read_bytes() for x in sorted(FILES.iterdir()) if x.suffix != ".json"]
    seeds += [content.encode() for content, _ in OTHERS.values()]
    pieces = [
        *(x.encode() for x in '\t,; "\n\r#%*x-.019'),
        b"\xff",
        b"NA",
        b"1e999",
        b"9" * 30,
        b"",
    ]
    switches = "presence", "blank_is_zero", "na_is_zero", "header", "row_labels"
    read = 0
    for _ in range(4000):
        data = rng.choice(seeds)
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(data) + 1)
            data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 1, 1, 9, 999]) :]
        options = {x: rng.random() < 0.7 for x in switches if rng.random() < 0.2}
        options |= rng.choice(
            [{}, {}, {"edges": True}, {"lists": True}, {"totals": "drop"}, {"skip_columns": [1, 2]}]
        )
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                matrix = read_matrix(saved(data), **options)
            except ReadError:
                continue
        read += 1
        assert matrix.values.min() >= 0
        for labels, length in zip(
            (matrix.row_labels, matrix.column_labels), matrix.shape, strict=True
        ):
            assert labels is None or len(labels) == length
    assert read > 500
