"""The drawer for getting data in: download, upload, and the files that could not be read."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as w

from bcidash import _progress
from bcidash.datasets.base import Dataset
from bcidash.datasets.discovery import Entry
from bcidash.datasets.formats.limits import size_text
from bcidash.datasets.reading import DATASETS
from bcidash.widgets._calls import sentence, without_paths
from bcidash.widgets._controls import Act
from bcidash.widgets._library import is_read_only
from bcidash.widgets._notices import Notice, ProgressLine, box
from bcidash.widgets._selection import Selection, task_title
from bcidash.widgets._upload import LIMIT_BYTES, Upload
from bcidash.widgets._worker import Job, Worker

#: The data set that a newcomer is offered one subject of.
_OPEN = next(dataset for dataset in DATASETS.values() if dataset.showcase)


class Drawer:
    def __init__(self, selection: Selection, act: Act) -> None:
        self.selection, self.library, self.act = selection, selection.library, act
        self.worker, self.busy = Worker(ThreadPoolExecutor(1, "bcidash-download")), False
        self.toggle = w.ToggleButton().add_class("bcidash-last")
        self.toggle.observe(lambda change: self._open(change["new"]), "value")
        words = f"Download a real subject from PhysioNet ({_OPEN.subject_bytes / 1e6:.0f} MB)"
        self.offer = w.Button(description=words).add_class("bcidash-offer")
        self.offer.on_click(lambda _: self._take_offer())
        self.widget = box("drawer")
        self.widget.layout.display = "none"

    def sync(self) -> None:
        unreadable = len(self.library.problems)
        self.toggle.description = (
            f"Get data ({unreadable} unreadable)" if unreadable else "Get data"
        )
        offered = self.library.only_simulated and not is_read_only()
        self.offer.layout.display = None if offered else "none"
        if self.widget.children:
            self.problems.say(*map(without_paths, self.library.problems))

    def _open(self, is_open: bool) -> None:
        if not self.widget.children:
            self._build()
        self.widget.layout.display = None if is_open else "none"

    def _build(self) -> None:
        """Put off until the drawer is first opened, since each widget delays the page."""
        about, self.outcome, self.problems = Notice("note"), Notice("note"), Notice("problem")
        self.upload = Upload("Upload recordings…", self._uploaded, multiple=True)
        rescan, self.progress = w.Button(description="Look again"), ProgressLine()
        rescan.on_click(lambda _: self._rescan())
        where = f"Recordings are looked for in {self.library.folder}, its subfolders and its zips."
        about.say(
            "" if is_read_only() else where,
            f"Uploads, up to {size_text(LIMIT_BYTES)} in all, are yours alone and last until you "
            "close the page. Select a recording together with its labels and companion files. "
            "EDF, BDF, GDF, FIF, BrainVision, EEGLAB and the competitions' files are read.",
        )
        downloading = [] if is_read_only() else self._download_controls()
        row = box("controls", [*downloading, self.upload, rescan, self.progress])
        self.widget.children = [about, row, self.outcome, self.problems]
        self.sync()

    def _download_controls(self) -> list[w.Widget]:
        self.dataset = w.Dropdown(description="Official data set", options=list(DATASETS))
        self.subjects = w.IntRangeSlider(description="Subjects", min=1, value=(1, 1))
        self.task, self.button = w.Dropdown(description="Runs"), w.Button()
        self.dataset.observe(lambda _: self._describe(), "value")
        self.subjects.observe(lambda _: self._describe(), "value")
        self.button.on_click(lambda _: self._download())
        self._describe()
        return [self.dataset, self.subjects, self.task, self.button]

    def _describe(self) -> None:
        dataset, (first, last) = DATASETS[self.dataset.value], self.subjects.value
        for widget in (self.subjects, self.task):
            widget.layout.display = None if dataset.by_subject else "none"
        size = f" (about {(last - first + 1) * dataset.subject_bytes / 1e6:.0f} MB)"
        self.button.description = f"Download{size}" if dataset.by_subject else "Download"
        tasks = tuple((task_title(task), task) for task in dataset.tasks)
        if dataset.by_subject and self.task.options != tasks:
            self.subjects.max, self.task.options = dataset.n_subjects, tasks
            self.task.value = dataset.tasks[0]

    def _take_offer(self) -> None:
        if not is_read_only():
            self.toggle.value = True
            self.dataset.value = _OPEN.id
            self.subjects.value, self.task.value = (_OPEN.showcase,) * 2, _OPEN.tasks[0]
            self._download(close=True)

    def _download(self, close: bool = False) -> None:
        if not self.busy:
            self.worker.start(self._downloading(DATASETS[self.dataset.value], close))

    def _downloading(self, dataset: Dataset, close: bool) -> Job:
        from bcidash.datasets.download import fetch

        label = [""]

        def progress(name: str, done: int, total: int) -> None:
            label[0] = name
            _progress.report(done, total)

        def show(done: int, total: int) -> None:
            self.progress.show(label[0], done / total if total else None)

        first, last = self.subjects.value
        options: dict[str, Any] = {"progress": progress}
        if dataset.by_subject:
            options |= {"subjects": range(first, last + 1), "task": self.task.value}
        self.busy = self.button.disabled = self.offer.disabled = True
        self.worker.on_progress = show
        self.outcome.say()
        self.progress.show(f"Downloading {dataset.id}…")
        try:
            got = yield partial(fetch, dataset.id, self.library.folder, **options)
            names = [path.name for path in got.files]
            listed = ", ".join(names) if len(names) < 10 else f"{len(names)} files"
            credit = f"{dataset.credit} If you use the data, cite: {dataset.citation}"
            self.outcome.say(f"In place: {listed}." if names else "", *got.problems, credit)
            self._show(got.files)
            self.toggle.value &= bool(got.problems) or not close
        except Exception as error:
            self.outcome.say(sentence(error))
        finally:
            self.busy = self.button.disabled = self.offer.disabled = False
            self.progress.say()

    def _rescan(self) -> None:
        self._show([])

    def _show(self, paths: list[Path]) -> str:
        """Look through the folders again, and open the first recording that has one of `paths`."""
        self.library.scan()
        for item in self.library.items:
            entry = item.origin
            files = (*entry.sources, entry.labels) if isinstance(entry, Entry) else ()
            if any(source and source.path in paths for source in files):
                place = {"task": item.task or None, "part": item.part or None}
                self.act(
                    partial(self.selection.set, dataset=item.dataset, subject=item.title, **place)
                )
                return f"Showing {item.dataset} {item.title}."
        self.act(self.selection.set)
        return ""

    def _uploaded(self, paths: list[Path]) -> str:
        self.library.uploads = self.upload.folder
        return self._show(paths) or "No recording that can be read is among these files."
