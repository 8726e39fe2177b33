"""`memcodec report`, as a user types it."""

import json
import re
import sys
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from memcodec import encode
from memcodec._cli import main

ROOT = Path(__file__).parents[2]
TEMPS = [20.5, 20.5, 21.25, 20.5, 95.0]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gusts = ["NA", "3.5", "NA", "4.5", "NA"]
    rows = [f"EWR,{temp},{n * 100},{gusts[n]}" for n, temp in enumerate(TEMPS)]
    Path("t.csv").write_text("\n".join(["site,temp,id,gust", *rows, ""]))


def run(*arguments, status=0, **more):
    result = CliRunner().invoke(main, ["report", *arguments], catch_exceptions=False, **more)
    assert result.exit_code == status, result.output
    return result


def columns_of(*arguments):
    return {c["name"]: c for c in json.loads(run(*arguments, "--json").stdout)["columns"]}


def test_many_columns_get_a_line_each_and_text_is_named_as_left_out():
    result = run("t.csv")
    assert re.search(r"^temp +0\.01\* +20\.5 ", result.stdout, re.MULTILINE)
    assert re.search(r"^id +1\* ", result.stdout, re.MULTILINE)
    assert "own decimals" in result.stdout
    assert "gust 3" in result.stdout
    assert "left out: site" in result.stderr


def test_a_table_opens_with_its_answer_and_names_where_the_memory_centre_loses():
    text = run(str(ROOT / "corpora/weather.csv"), "--columns", "temp,precip,visib").stdout
    opening = " ".join(text.partition("\n\n")[0].split())
    assert "wins in 1 of them, and loses on signs in precip; on marks in temp." in opening


def test_one_column_is_reported_in_full():
    lines = run("t.csv", "--columns", "temp", "-a", "0.25").stdout.splitlines()
    assert lines[0].startswith("temp: 5 float64 values at accuracy 0.25.")
    starts = {line.split()[0] for line in lines if line}
    assert {"memory", "irls", "kernel", "barycentre", "median", "zero", "raw", "Model"} <= starts


def test_the_rates_read_in_80_columns_whatever_is_asked():
    text = run(str(ROOT / "corpora/ecb-rates.csv"), "--columns", "USD,ISK", "--sweep", "--best")
    assert max(map(len, text.stdout.splitlines())) <= 80
    assert text.stdout.count("lossless") == 2
    assert "ISK 2,341" in text.stdout


def test_long_and_hostile_names_stay_inside_the_table():
    names = ["x" * 200 + "end", "\x1b[31m[bold]\n", "温度" * 30]
    pq.write_table(pa.table({name: [1.5, 2.5] for name in names}), "t.parquet")
    text = run("t.parquet", color=True).stdout
    assert max(len(line) + line.count("温") + line.count("度") for line in text.splitlines()) <= 80
    assert "xend " in text
    assert r"\x1b[31m[bold]\n" in text


def test_a_bare_accuracy_is_for_floats_and_a_named_one_for_its_column():
    found = columns_of("t.csv", "-a", "0.5", "-a", "gust=2")
    assert {name: c["accuracy"] for name, c in found.items()} == {"temp": 0.5, "id": 1, "gust": 2}
    assert columns_of("t.csv", "-a", "id=100")["id"]["accuracy"] == 100


def test_significant_digits_are_given_like_an_accuracy_and_swept():
    found = columns_of("t.csv", "--significant-digits", "2", "-a", "gust=2", "--sweep")
    assert [(c["accuracy"], c["significant_digits"]) for c in found.values()] == [
        (None, 2),
        (1, None),
        (2, None),
    ]
    errors = {row["significant_digits"]: row["largest_error"] for row in found["temp"]["sweep"]}
    assert (errors[None], errors[4], errors[2], errors[1]) == (0, 0, 0.5, 5)
    assert re.search(r"^id +1 digit ", run("t.csv", "--significant-digits", "id=1").stdout, re.M)


def test_an_array_is_measured_whole_also_on_standard_input():
    grid = np.arange(60.0).reshape(6, 10) / 4
    np.save("g.npy", grid)
    (column,) = json.loads(run("-", "--json", input=Path("g.npy").read_bytes()).stdout)["columns"]
    assert column["levels"]["default"] == 8 * len(encode(grid, 0.01)) / 60
    assert column["centres"]["barycentre"]["centre"] == 59 / 8


def test_nulls_decimals_and_named_times_are_measured():
    table = {
        "n": pa.array([5, None, 7], pa.int8()),
        "none": pa.array([None] * 3, pa.float32()),
        "price": [Decimal("1.25"), Decimal("1.25"), None],
        "when": pa.array([10, 20, None], pa.timestamp("ms")),
    }
    pq.write_table(pa.table(table), "t.parquet")
    found = columns_of("t.parquet")
    assert {name: c["non_finite"] for name, c in found.items()} == {"n": 1, "none": 3, "price": 1}
    assert found["n"]["centres"]["barycentre"]["centre"] == 6
    assert found["price"]["centres"]["memory"]["centre"] == 1.25
    assert columns_of("t.parquet", "--columns", "when")["when"]["centres"]["median"]["centre"] == 15
    assert re.search(r"^none +1\* +none +- ", run("t.parquet").stdout, re.MULTILINE)


def test_the_json_keys_are_those_in_the_manual():
    column = columns_of("t.csv", "--sweep", "--best")["temp"]
    keys = {*column, *column["centres"]["memory"], *column["sweep"][0]}
    keys |= {*column["saving"], *column["levels"], *column["centres"]}
    Path("twins.csv").write_text(
        "a,b\n" + "".join(f"{n**5 % 997},{n**5 % 997}\n" for n in range(200))
    )
    whole = json.loads(run("twins.csv", "--json").stdout)
    keys |= {*whole, *whole["relations"][0]}
    section = (ROOT / "docs/reports.md").read_text("utf-8").partition("## JSON")[2]
    documented = re.findall(r"`(\w+)`", section.partition("\n## ")[0])
    assert keys == set(documented) - {"null"}


def test_a_picture_is_png_svg_or_pdf_and_replaces_a_file_only_when_forced():
    Path("t.csv").write_text("$a^$\n" + "\n".join(map(str, TEMPS)))
    run("t.csv", "--plot", "p.PNG")
    assert Path("p.PNG").read_bytes().startswith(b"\x89PNG")
    Path("p.svg").write_text("old")
    assert "--force" in run("t.csv", "--plot", "p.svg", status=2).stderr
    run("t.csv", "--plot", "p.svg", "--force")
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")
    run("t.csv", "--plot", "p.pdf")
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "memcodec[plot]" in run("t.csv", "--plot", "p.png", status=2).stderr
    assert not Path("p.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["t.csv", "--plot", "p.jpg"], ".png or .svg"),
        (["t.csv", "--columns", "site"], "no numeric column"),
        (["t.csv", "--columns", "tmp"], "'temp'"),
        (["t.csv", "-a", "tmp=1"], "'temp'"),
        (["t.csv", "-a", "0"], "positive"),
        (["t.csv", "-a", "id=2.5"], "not whole"),
        (["missing.csv"], "missing.csv"),
        (["wide.parquet", "--plot", "p.png"], "--columns"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(arguments, message):
    pq.write_table(pa.table({f"c{n}": [1] for n in range(21)}), "wide.parquet")
    assert message in run(*arguments, status=2).stderr
