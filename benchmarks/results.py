"""A study prints its tables as it goes, and keeps them for the validation report."""

import json
import platform
import sys
from datetime import date
from pathlib import Path
from time import perf_counter

import pandas as pd

from bayes_power.support.files import to_json, write_text
from benchmarks.support import RESULTS

_tables, _rows = [], []


def show(title, table, digits=3):
    """A table whose index names its rows."""
    table = table.round(digits).reset_index()
    print(f"\n{title}", table.to_string(index=False, na_rep=""), sep="\n", flush=True)
    _tables.append({"title": title, **table.to_dict("split", index=False)})


def row(what, measured, target=""):
    print(f"{what:<57} {measured:<43} {target}", flush=True)
    _rows.append([what, measured, target])


def main(*parts):
    """Run the parts that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"No part {', '.join(unknown)}. Choose from: {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        began = perf_counter()
        by_name[name]()
        rows = [{"title": "", "columns": ["What", "Measured", "Target"], "data": _rows}] if _rows else []
        about = f"{perf_counter() - began:.0f} s on {date.today()}, with Python {platform.python_version()}"
        result = {"text": " ".join((by_name[name].__doc__ or "").split()), "about": about, "tables": _tables + rows}
        write_text(RESULTS / f"{Path(sys.argv[0]).stem}.{name}.json", to_json(result))
        _tables.clear()
        _rows.clear()


def kept(name):
    """What MODULE.PART kept, with its tables as frames. None if it has not run to its end."""
    if not (path := RESULTS / f"{name}.json").exists():
        return None
    result = json.loads(path.read_text("utf-8"))
    frames = [(x["title"], pd.DataFrame(x["data"], columns=x["columns"])) for x in result["tables"]]
    return result | {"tables": [(title, frame.set_index(frame.columns[0])) for title, frame in frames]}
