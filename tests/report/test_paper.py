"""The scripts that reproduce the paper, and compare the centres."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mixtures import MIXTURES

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/paper.py"))


@pytest.mark.parametrize("row", range(10))
def test_a_draw_comes_near_each_row_of_the_papers_table(row):
    a_r, a_m, irls_gap, barycentre_gap = SCRIPT["experiment"](MIXTURES[row].draw(seed=row))
    printed = SCRIPT["TABLE_1"][row]
    assert (a_r, a_m) == pytest.approx(printed[:2], abs=0.5)
    assert 0 <= irls_gap < 0.02
    assert barycentre_gap == pytest.approx(printed[3], abs=0.1)


def test_the_centres_are_compared_on_any_folder(tmp_path):
    np.save(tmp_path / "rain.npy", np.repeat([0, 2, 3], [900, 50, 50]))
    command = [sys.executable, Path(SCRIPT["__file__"]).with_name("centres.py"), tmp_path]
    assert "loses on: {'signs': 1}" in subprocess.check_output(command, text=True)


def test_the_script_prints_every_mixture_and_the_forex_example(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["paper.py", "--draws", "2"])
    SCRIPT["main"]()
    text = capsys.readouterr().out
    assert all(str(mixture) in text for mixture in MIXTURES)
    assert "on 7,142 daily rates" in text
