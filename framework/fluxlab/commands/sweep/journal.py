"""The record of a sweep's finished members, from which an interrupted sweep can resume."""

import contextlib
import functools
import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fluxlab.basics.errors import warn
from fluxlab.case.case import Case
from fluxlab.commands.jobs.workers import Outcome
from fluxlab.commands.sweep import format_1, format_2
from fluxlab.inspection.fingerprints import Definitions
from fluxlab.inspection.origin import built_in_packages, digest, is_built_in, sources
from fluxlab.output.results.result import open_result, provenance, summary
from fluxlab.planning.choices import choices
from fluxlab.planning.identity import changed_choice, code_in
from fluxlab.planning.planner import planned

Record = dict[str, Any]


class Journal:
    """The results of a sweep's members by name, each appended to a file as it finishes.

    At first, `records` holds the earlier results that are still valid, whose members need not be
    run again.
    """

    def __init__(
        self, output: Path | None, members: Mapping[str, Case], engine: str, resume: bool
    ) -> None:
        self.file = output and output.with_name(f"{output.name}.members")
        self.origins = _origins(members) if output else {}
        self.records: dict[str, Record] = {}
        earlier = _finished(output) if output and resume and output.exists() else []
        earlier += _noted(self.file) if self.file and self.file.exists() else []
        by_name = {each["member"]: each for each in earlier if "member" in each}
        if any("version" not in each for each in by_name.values()):
            for name, case in members.items():
                for old in by_name.keys() & format_1.names_of(case, engine):
                    stamp = {"member": name, "code": self.origins[name]["code"]}
                    by_name.setdefault(name, format_1.migrated(by_name.pop(old), case) | stamp)
        for name in members.keys() & by_name.keys():
            if _holds(by_name[name], self.origins[name], members[name]):
                self.records[name] = by_name.pop(name)
        self._tell(outdated=by_name, output=output)

    def add(self, name: str, outcome: Outcome) -> None:
        # A member whose workers died is recorded without its name and code, so the next sweep runs
        # it again.
        record = {} if outcome.is_lost else self.origins.get(name, {})
        notes = {"reason": outcome.reason, "warnings": outcome.warnings}
        self.records[name] = record | notes | (outcome.value or {})
        if self.file:
            with self.file.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps(self.records[name])}")

    def remove(self) -> None:
        if self.file:
            self.file.unlink(missing_ok=True)

    def _tell(self, outdated: Mapping[str, Record], output: Path | None) -> None:
        """Warn of members that are run again after an edit, or are kept from another release."""
        # A member's name depends on the text of its local plugins. After an edit to a plugin, the
        # earlier record is therefore under a name that no member has.
        plugins = {each["plugins"] for each in self.origins.values()}
        count = sum(
            not record["reason"] and (name in self.origins or record.get("plugins") not in plugins)
            for name, record in outdated.items()
        )
        if count := min(count, len(self.origins) - len(self.records)):
            warn(
                f"the code has changed since {count} of the members were run, yours or fluxlab's; "
                "they are run again"
            )
        versions = Counter(record["version"] for record in self.records.values())
        del versions[provenance()["fluxlab_version"]]
        for version, count in versions.items():
            warn(
                f"{count} of the members were run by fluxlab {version}, and are kept as they are; "
                f"to run all of them anew, sweep to another file than {output}"
            )


def _holds(record: Record, now: Record, case: Case) -> bool:
    """Whether an earlier record is still valid for a member whose origin is `now`.

    A successful run by another release of fluxlab is valid if the user's code and the plan's
    choices are unchanged, as when a run resumes from its frames.
    """
    if record["version"] == now["version"]:
        return all(record.get(key) == now[key] for key in ("code", "built_in"))
    if record["reason"]:
        return False
    if "plan" not in record:  # The first two releases did not record the plan.
        return record["code"] in (now["code"], format_2.code_digest(case))
    plan = choices(planned(case, record["plan"]["engine"])[1])
    return record["code"] == now["code"] and not changed_choice(record["plan"], plan)


def _origins(members: Mapping[str, Case]) -> dict[str, Record]:
    """For each member, fluxlab's version and digests of the code that produces its result.

    The user's code is digested both as it is in memory and as the files that a worker would import.
    """
    files = functools.cache(sources)
    built_in = digest(json.dumps(files(frozenset(built_in_packages() - {"fluxlab"}))))
    ours = {"version": provenance()["fluxlab_version"], "built_in": built_in}

    @functools.cache
    def code(parts: frozenset[Any]) -> str:
        found = Definitions(parts)
        users = frozenset(module for module in found.modules if not is_built_in(module))
        return digest(json.dumps([found.digests, files(users)]))

    def origin(case: Case) -> Record:
        return {"code": code(frozenset(code_in(case))), "plugins": digest(json.dumps(case.plugins))}

    return {name: ours | {"member": name} | origin(case) for name, case in members.items()}


def _finished(output: Path) -> list[Record]:
    """The members' records in the result file of a finished sweep."""
    with open_result(output) as sweep:
        return list(summary(sweep).get("members", []))


def _noted(file: Path) -> list[Record]:
    """The members' records in the journal file of an interrupted sweep."""
    records = []
    for line in file.read_text("utf-8").splitlines():
        with contextlib.suppress(ValueError):  # A killed sweep may leave half a line.
            records.append(json.loads(line))
    return records
