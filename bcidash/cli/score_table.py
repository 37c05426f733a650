"""The results of `bcidash classify` as a table of recordings by pipeline, printed or as CSV."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bcidash.cli import results
from bcidash.cli.terminal import print_lines, print_shared_section, print_table
from bcidash.core.errors import listed
from bcidash.core.files import whole_or_nothing
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.scoring import comparison, wording

#: A row of the CSV file, by column.
Record = dict[str, Any]


class ScoreTable:
    """Collects the scores of each recording. It keeps no signal, so a folder may be large."""

    def __init__(self, pipelines: Sequence[str], *, with_chance: bool) -> None:
        self.pipelines = list(pipelines)
        #: Whether to compute chance levels, which under cross-validation means many refits.
        self.with_chance = with_chance
        self.records: list[Record] = []
        #: Sentences to print under the table.
        self.remarks: list[str] = []
        self._rows: list[list[str]] = []
        self._figures: set[str] = set()
        self._groups: dict[tuple[str, ...], results.GroupScores] = defaultdict(results.GroupScores)
        #: For each warning, the rows that it is about.
        self._warnings: dict[str, list[str]] = defaultdict(list)

    def add(
        self, rec: Recording, by_pipeline: dict[str, Classification], outliers: list[str]
    ) -> None:
        """Add a recording's row, with its warnings about outliers. A missing score is a dash."""
        if not by_pipeline:
            return
        first = next(iter(by_pipeline.values()))
        figure = wording.main_figure(first)
        records = {name: self._record(one, rec, outliers) for name, one in by_pipeline.items()}
        self.records += records.values()
        self._figures.add(figure)

        cells = [self._cell(records.get(name), figure) for name in self.pipelines]
        self._rows.append([rec.name, *cells, results.describe_basis(first, rec)])
        scores = [records.get(name, {}).get(figure, np.nan) for name in self.pipelines]
        self._groups[results.group_name(rec), wording.origin(first), figure].add(rec, scores)

        pipelines_by_warning = defaultdict(list)
        for name, result in by_pipeline.items():
            for warning in (*result.warnings, *outliers):
                pipelines_by_warning[warning].append(name)
        for warning, names in pipelines_by_warning.items():
            which = "" if len(names) == len(by_pipeline) else f" ({', '.join(names)})"
            self._warnings[warning].append(rec.name + which)

    def _record(self, result: Classification, rec: Recording, outliers: list[str]) -> Record:
        record: Record = {
            "recording": result.recording,
            "pipeline": result.name,
            "trials": result.n_scored,
        }
        chance = result.chance if self.with_chance or result.chance_is_ready else {}
        for key, value in (result.figures or {}).items():
            record[key] = value
            record[f"{key}_low_95"], record[f"{key}_high_95"] = result.intervals[key]
            record[f"{key}_chance"] = chance.get(key, np.nan)
        record["classes"] = listed(result.classes)
        record["basis"] = results.describe_basis(result, rec)
        record["warnings"] = " ".join([*result.warnings, *outliers])
        return record

    def _cell(self, record: Record | None, figure: str) -> str:
        if record is None or figure not in record:
            return "–"
        is_above_chance = self.with_chance and record[figure] > record[f"{figure}_chance"]
        return _percent(record[figure]) + ("*" if is_above_chance else "")

    def print(self) -> None:
        """Print the rows, the mean of each group, and the warnings."""
        if not self._rows:
            return
        figure = "accuracy" if "accuracy" in self._figures else "balanced_accuracy"
        means = []
        remarks = list(self.remarks)
        for (group, origin, own_figure), scores in self._groups.items():
            if len(scores) < 2:
                continue
            means.append([f"{group}, mean of {len(scores)}", *map(_percent, scores.mean()), origin])
            if len(self.pipelines) == 2:
                first, second = self.pipelines
                quantity = own_figure.replace("_", " ")
                test = comparison.subjects_in_words(first, second, scores.by_person(), quantity)
                remarks.append(f"{group}: {test}")
        if len(self._figures) > 1:
            remarks.append("Recordings with more than two classes show balanced accuracy.")
        if self.with_chance:
            remarks.append("* Above chance (p ≤ 0.05, not corrected for multiple comparisons).")

        print_table([[wording.axis_title(figure), *self.pipelines, "Basis"], *self._rows, *means])
        print_lines(*remarks)
        print_shared_section("Warnings", self._warnings)


def _percent(fraction: float) -> str:
    return "–" if np.isnan(fraction) else f"{100 * fraction:.1f}"


def write_csv(path: str, records: list[Record]) -> None:
    """Write the records so that a spreadsheet cannot take their text for a formula."""
    from bcidash.plots._plot import csv_cell

    columns = list(dict.fromkeys(column for record in records for column in record))
    with whole_or_nothing(path) as part, part.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        for record in records:
            writer.writerow({column: csv_cell(value) for column, value in record.items()})
