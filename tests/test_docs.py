"""Every example in the manual and in the docstrings runs, and every link leads somewhere."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import memcodec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "corpora/README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_line(line):
    program, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
    if program == "make":  # `make test` cannot run itself, so it is enough that the target exists
        assert re.search(rf"^{arguments[0]}:", (ROOT / "Makefile").read_text(), re.M), line
    elif program not in ("pip", "source"):
        start = {"memcodec": [sys.executable, "-m", "memcodec"], "python": [sys.executable]}
        subprocess.run([*start[program], *arguments], check=True, stdout=subprocess.DEVNULL)


@each_page
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "corpora", tmp_path / "corpora")
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        run_line(line)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "example"})


@each_page
def test_a_pages_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_docstrings_examples_run():
    found = pkgutil.walk_packages(memcodec.__path__, "memcodec.")
    names = ["memcodec", *(module.name for module in found if module.name != "memcodec.__main__")]
    public = {"np": np} | {name: getattr(memcodec, name) for name in memcodec.__all__}
    results = [doctest.testmod(importlib.import_module(name), extraglobs=public) for name in names]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 5
