"""The time to load a case whose inflow is a flood within a record of a million rows."""

import tempfile
import time
from pathlib import Path

import numpy as np

from fluxlab.case.loading import load_case

ROWS = 1_000_000
#: The header, and a row from the year, month, day, clock time and value.
LAYOUTS = {
    "ISO dates": ("date,discharge (m3/s)", "{}-{}-{}T{}:00Z,{:.3f}"),
    "zones and flags": (
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s",
        "USGS\t09990001\t{}-{}-{} {}\tEST\t{:.1f}\tA",
    ),
    "day first, clock apart": ("Datum;Uhrzeit;Abfluss [l/s]", "{2}.{1}.{0};{3};{4:.0f},5"),
}


def main():
    quarters = np.datetime64("1990-01-01T00:00") + 15 * np.arange(ROWS)
    stamps = np.datetime_as_string(quarters).tolist()
    flows = np.random.default_rng(1).uniform(10, 900, ROWS).tolist()
    for name, (header, row) in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "record.txt")
            pairs = zip(stamps, flows, strict=True)
            lines = (row.format(s[:4], s[5:7], s[8:10], s[11:], flow) for s, flow in pairs)
            path.write_text("\n".join([header, *lines]))
            table = {"file": str(path), "start": "2010-06-01"}
            began = time.process_time()
            case = load_case("river", settings={"boundary.left.discharge": table})
            seconds = time.process_time() - began
        assert case.tables["boundary.left.discharge"]["rows"] == ROWS
        print(f"{name:24} {seconds:5.1f} s")


if __name__ == "__main__":
    main()
