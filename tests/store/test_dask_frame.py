"""The manual's folder of files as a Dask DataFrame, on a cluster."""

import re
from pathlib import Path

import pandas as pd

import memcodec

ROOT = Path(__file__).parents[2]


def test_the_manuals_example_runs_on_two_processes_and_reads_only_its_columns(
    client, tmp_path, monkeypatch
):
    manual = (ROOT / "docs/integrations.md").read_text("utf-8")
    example = re.search(r"### A folder as a DataFrame.*?```python(.*?)```", manual, re.S)[1]
    weather = pd.read_csv(ROOT / "corpora/weather.csv", index_col="time_hour", parse_dates=True)
    (tmp_path / "months").mkdir()
    for month, rows in weather.groupby("month"):
        (tmp_path / f"months/{month:02}.memc").write_bytes(memcodec.encode_table(rows))
    monkeypatch.chdir(tmp_path)
    exec(example, found := {"Path": Path, "memcodec": memcodec})
    frame, expected = found["frame"], weather.sort_values("month", kind="stable")
    whole = client.compute(frame).result()
    pd.testing.assert_frame_equal(whole, expected, check_dtype=False)

    damaged = bytearray((path := tmp_path / "months/07.memc").read_bytes())
    damaged[len(damaged) // 2] ^= 1  # not in the first column, nor in the index, which is last
    path.write_bytes(damaged)
    assert isinstance(client.compute(frame).exception(), memcodec.CorruptError)
    assert client.compute(frame["origin"]).result().tolist() == expected["origin"].tolist()
