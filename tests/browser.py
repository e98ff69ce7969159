"""A page as a real browser lays it out, with no network."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
FLAGS = (
    "--headless",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--no-first-run",
)
# The page is in a frame, since a headless window cannot be as narrow as a phone.
FRAME = """<!doctype html><meta charset="utf-8"><pre></pre>
<script>
function measure(frame) {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  document.querySelector("pre").textContent = JSON.stringify({
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    scales: all("img").map(each => each.naturalWidth && each.width / each.naturalWidth),
    requests: frame.contentWindow.performance.getEntriesByType("resource").map(each => each.name),
    scripts: page.scripts.length,
    dead_links: all("a[href^='#']").map(each => each.hash).filter(id => !page.querySelector(id)),
  });
}
</script>
<iframe onload="measure(this)" width="%d" height="800" srcdoc="%s"></iframe>"""


def laid_out(page, width):
    """What `FRAME` measures of the page at a path, on a screen so many pixels wide."""
    browser = next(filter(None, map(shutil.which, NAMES)), None)
    if not browser:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium or Chrome")
    # Chromium has no sandbox for root, and then starts only if it is told so.
    as_root = ["--no-sandbox"] if os.name == "posix" and os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(dir=".", ignore_cleanup_errors=True) as folder:
        frame = Path(folder, "frame.html").resolve()
        frame.write_text(FRAME % (width, html.escape(Path(page).read_text("utf-8"))), "utf-8")
        command = [browser, *FLAGS, *as_root, f"--user-data-dir={frame.parent}", "--dump-dom"]
        done = subprocess.run(
            [*command, frame.as_uri()], capture_output=True, check=True, timeout=120
        )
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout.decode())[1]))


def assert_fits_a_phone(page, *texts):
    seen = laid_out(page, 375)
    assert (seen["overflow"], seen["scripts"], seen["requests"], seen["dead_links"]) == (
        0,
        0,
        [],
        [],
    )
    # A broken picture has scale 0. At 0.7 a label of 10 points is still 9 pixels high.
    assert min(seen["scales"]) > 0.7
    assert all(text in seen["text"] for text in texts)
