"""The members of a sweep that are done, written down as they finish so that it can go on."""

import contextlib
import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fluxlab.case.case import Case
from fluxlab.interfaces.errors import warn
from fluxlab.output.result import open_result, provenance, summary
from fluxlab.study.edits.fingerprints import Definitions, code_in
from fluxlab.study.edits.sources import digest, sources
from fluxlab.study.parallel.workers import Outcome

Record = dict[str, Any]


class Journal:
    """It starts with those `records` of the `members` that the very same code has made."""

    def __init__(self, output: Path | None, members: Mapping[str, Case], resume: bool) -> None:
        self.file = output and output.with_name(f"{output.name}.members")
        self.code = _code(members) if output else dict.fromkeys(members, "")
        earlier = _finished(output) if output and resume and output.exists() else []
        earlier += _noted(self.file) if self.file and self.file.exists() else []
        by_name = {each["member"]: each for each in earlier if "member" in each}
        self.records = {
            name: record
            for name, record in by_name.items()
            if name in members and record.get("code") == self.code[name]
        }
        # A member's name holds its local plugins, so an edit to those leaves it under another.
        # So does the first release, whose records say nothing of their code.
        self.plugins = {name: digest(json.dumps(case.plugins)) for name, case in members.items()}
        current = set(self.plugins.values())
        outdated = sum(
            name in members or record.get("plugins") not in current
            for name, record in by_name.items()
            if name not in self.records
        )
        if count := min(outdated, len(members) - len(self.records)):
            warn(
                f"the code has changed since {count} of the members were run, yours or fluxlab's; "
                "they are run again"
            )

    def add(self, name: str, outcome: Outcome) -> None:
        # A member that was lost with its workers is tried again the next time.
        origin = {"member": name, "code": self.code[name], "plugins": self.plugins[name]}
        record: Record = {} if outcome.is_lost else origin
        record |= {"reason": outcome.reason, "warnings": outcome.warnings} | (outcome.value or {})
        self.records[name] = record
        if self.file:
            with self.file.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps(record)}")

    def remove(self) -> None:
        if self.file:
            self.file.unlink(missing_ok=True)


def _code(members: Mapping[str, Case]) -> dict[str, str]:
    """A digest of each member's code: as it is in memory, and as a new worker would import it."""
    version, files = provenance()["fluxlab_version"], functools.cache(sources)

    @functools.cache
    def of(parts: frozenset[Any]) -> str:
        found = Definitions(parts)
        return digest(json.dumps([version, found.digests, files(frozenset(found.modules))]))

    return {name: of(frozenset(code_in(case))) for name, case in members.items()}


def _finished(output: Path) -> list[Record]:
    with open_result(output) as sweep:
        return list(summary(sweep).get("members", []))


def _noted(file: Path) -> list[Record]:
    records = []
    for line in file.read_text("utf-8").splitlines():
        with contextlib.suppress(ValueError):  # A killed sweep may leave half a line.
            records.append(json.loads(line))
    return records
