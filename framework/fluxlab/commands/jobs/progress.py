"""Showing the progress of long work."""

import sys
import time
from contextlib import AbstractContextManager
from typing import Any

#: No progress is shown until the work has taken this long.
QUIET_SECONDS = 1.5
#: Where there is no terminal to redraw, a line is written this often.
SECONDS_BETWEEN_LINES = 10.0


class ProgressBar(AbstractContextManager["ProgressBar"]):
    """A bar on stderr, which shows only once the work has taken a while."""

    def __init__(self, title: str, enabled: bool) -> None:
        self.title, self.enabled = title, enabled
        self.began = time.perf_counter()
        self.next_line = QUIET_SECONDS
        self.bar: Any = None

    def __call__(self, done: float) -> None:
        elapsed = time.perf_counter() - self.began
        if not self.enabled or elapsed < QUIET_SECONDS:
            return
        if sys.stderr.isatty():
            self._draw(done)
        elif elapsed >= self.next_line:
            print(f"{self.title}: {done:.0%} after {elapsed:.0f} s", file=sys.stderr, flush=True)
            self.next_line = elapsed + max(SECONDS_BETWEEN_LINES, elapsed / 10)

    def _draw(self, done: float) -> None:
        if self.bar is None:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            self.bar = Progress(console=Console(stderr=True), transient=True)
            self.bar.add_task(escape(self.title), total=1.0)
            self.bar.start()
        self.bar.update(self.bar.task_ids[0], completed=done)

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.stop()
