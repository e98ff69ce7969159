"""A score as tables."""

from fluxlab.output.reports.score import standings
from fluxlab.output.reports.score.standings import RESULTS, TERMS, Report, Run
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

#: For each measure of a run, the title of its table and the format of its numbers.
TABLES = {
    "error": ("Error on the same grid", ".2e"),
    "error_at_equal_cost": ("Error at equal cost", ".2e"),
    "order": ("Order between the two finest grids", ".2f"),
    "overshoot": ("Overshoot", ".1%"),
    "seconds": ("Seconds on the finest grid", ".2g"),
}


def _cell(run: Run, key: str) -> str:
    _, form = TABLES[key]
    return figure(run[key], form) if run["status"] == "ok" else run["status"]


def overview(report: Report) -> TextTable:
    """A table of each scored scheme's errors by case, and their ratios to the best rival's."""
    is_several, rows = len(report["schemes"]) > 1, []
    for run in (run for run in report["runs"] if run["scheme"] in report["schemes"]):
        bests = {key: standings.standing(report, run, key, report["rivals"]) for key in TERMS}
        cells = []
        for key, best in bests.items():
            cells += [_cell(run, key), standings.times(best.ratio) if best else "-"]
        rivals = dict.fromkeys(best.rival for best in bests.values() if best)
        cells += [_cell(run, "overshoot"), ", ".join(rivals)]
        if run["status"] != "ok":
            cells[1:] = [""] * 5
        rows.append([run["case"], *[run["scheme"]] * is_several, *cells])
    header = ["case", *["scheme"] * is_several, "same grid", "/best", "equal cost", "/best"]
    header += ["overshoot", "best rival"]
    title = f"Errors on the suite '{report['suite']}', and their ratios to the best rival's"
    return TextTable(header, rows, title, numeric=[k + is_several for k in range(1, 6)])


def records(report: Report) -> TextTable:
    """A table of how many cases each scored scheme wins, draws and loses against each rival."""

    def record(scheme: str, rival: str, key: str) -> str:
        places = (
            standings.standing(report, run, key, [rival])
            for run in standings.runs_of(report, scheme)
        )
        results = [each.result for each in places if each]
        return " : ".join(str(results.count(each)) for each in RESULTS)

    is_several = len(report["schemes"]) > 1
    rows = [
        [*[scheme] * is_several, rival, *(record(scheme, rival, key) for key in TERMS)]
        for scheme in report["schemes"]
        for rival in report["rivals"]
    ]
    header = [*["scheme"] * is_several, "against", "same grid", "equal cost"]
    title = "Cases won : level : lost"
    return TextTable(header, rows, title, numeric=(is_several + 1, is_several + 2))


def by_scheme(report: Report, key: str) -> TextTable:
    """A table of the measure `key`, with a row for each case and a column for each scheme."""
    schemes = [*report["schemes"], *report["rivals"]]
    columns = [[_cell(run, key) for run in standings.runs_of(report, scheme)] for scheme in schemes]
    rows = list(zip([each["case"] for each in report["cases"]], *columns, strict=True))
    title, _ = TABLES[key]
    return TextTable(["case", *schemes], rows, title, numeric=range(1, len(schemes) + 1))
