"""The drawer for getting data in: downloads, uploads, and the files that could not be read."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as w

from bcidash.core import progress
from bcidash.core.errors import listed
from bcidash.datasets.base import Dataset
from bcidash.datasets.reading import DATASETS
from bcidash.formats.limits import size_text
from bcidash.formats.registry import FORMATS
from bcidash.library.discovery import Entry
from bcidash.widgets._controls import Act
from bcidash.widgets._library import Item
from bcidash.widgets._messages import error_message, is_read_only, without_paths
from bcidash.widgets._notices import Notice, ProgressLine, box, set_visible
from bcidash.widgets._recording_options import dataset_label, task_label
from bcidash.widgets._selection import Selection
from bcidash.widgets._upload import LIMIT_BYTES, Upload
from bcidash.widgets._worker import Job, Worker

#: The data set that a newcomer is offered one subject of.
_SHOWCASE = next(dataset for dataset in DATASETS.values() if dataset.showcase)
#: More downloaded files than this are counted, not named.
_MAX_FILES_NAMED = 9


def _upload_help() -> str:
    formats = listed(dict.fromkeys(one.title for one in FORMATS if one.uploads))
    return (
        f"You can upload up to {size_text(LIMIT_BYTES)} in all. Only you see your uploads, and "
        "they are deleted when you close the page. Select a recording together with its labels "
        f"and companion files. The competitions' files are read, and so are {formats}."
    )


def _uses_any(item: Item, paths: list[Path]) -> bool:
    """Return whether one of the paths is among the item's files."""
    entry = item.origin
    sources = (*entry.sources, entry.labels) if isinstance(entry, Entry) else ()
    return any(source and source.path in paths for source in sources)


class Drawer:
    """The button "Get data" with what it opens, and the offer of a real subject."""

    def __init__(self, selection: Selection, act: Act) -> None:
        self.selection = selection
        self.library = selection.library
        self.act = act
        self.worker = Worker(ThreadPoolExecutor(1, "bcidash-download"))
        self.is_busy = False
        self.toggle = w.ToggleButton().add_class("bcidash-last")
        self.toggle.observe(lambda change: self._open(change["new"]), "value")
        label = f"Download a real subject from PhysioNet ({_SHOWCASE.subject_bytes / 1e6:.0f} MB)"
        self.offer = w.Button(description=label).add_class("bcidash-offer")
        self.offer.on_click(lambda _: self._take_offer())
        self.widget = box("drawer")
        set_visible(self.widget, False)

    def sync(self) -> None:
        """Show what the last look through the folders has found."""
        count = len(self.library.problems)
        self.toggle.description = f"Get data ({count} unreadable)" if count else "Get data"
        set_visible(self.offer, self.library.only_simulated and not is_read_only())
        if self.widget.children:
            self.problems.say(*map(without_paths, self.library.problems))

    def _open(self, is_open: bool) -> None:
        if not self.widget.children:
            self._build()
        set_visible(self.widget, is_open)

    def _build(self) -> None:
        """Make the widgets. This waits until the drawer is opened, as each one delays the page."""
        about = Notice("note")
        place = (
            f"bcidash looks for recordings in {self.library.folder}, its subfolders and its zips."
        )
        about.say("" if is_read_only() else place, _upload_help())
        self.outcome = Notice("note")
        self.problems = Notice("problem")
        self.progress = ProgressLine()
        self.upload = Upload("Upload recordings…", self._uploaded, multiple=True)
        rescan = w.Button(description="Look again")
        rescan.on_click(lambda _: self._rescan_and_open([]))
        download_controls = [] if is_read_only() else self._download_controls()
        row = box("controls", [*download_controls, self.upload, rescan, self.progress])
        self.widget.children = [about, row, self.outcome, self.problems]
        self.sync()

    def _download_controls(self) -> list[w.Widget]:
        datasets = [(dataset_label(dataset), dataset) for dataset in DATASETS]
        self.dataset = w.Dropdown(description="Official data set", options=datasets)
        self.subjects = w.IntRangeSlider(description="Subjects", min=1, value=(1, 1))
        self.task = w.Dropdown(description="Runs")
        self.button = w.Button()
        self.dataset.observe(lambda _: self._sync_download_controls(), "value")
        self.subjects.observe(lambda _: self._sync_download_controls(), "value")
        self.button.on_click(lambda _: self._start_download())
        self._sync_download_controls()
        return [self.dataset, self.subjects, self.task, self.button]

    def _sync_download_controls(self) -> None:
        dataset = DATASETS[self.dataset.value]
        set_visible(self.subjects, dataset.by_subject)
        set_visible(self.task, dataset.by_subject)
        if not dataset.by_subject:
            self.button.description = "Download"
            return
        first, last = self.subjects.value
        megabytes = (last - first + 1) * dataset.subject_bytes / 1e6
        self.button.description = f"Download (about {megabytes:.0f} MB)"
        tasks = tuple((task_label(task), task) for task in dataset.tasks)
        if self.task.options != tasks:
            self.subjects.max = dataset.n_subjects
            self.task.options = tasks
            self.task.value = dataset.tasks[0]

    def _take_offer(self) -> None:
        if is_read_only():
            return
        self.toggle.value = True
        self.dataset.value = _SHOWCASE.id
        self.subjects.value = _SHOWCASE.showcase, _SHOWCASE.showcase
        self.task.value = _SHOWCASE.tasks[0]
        self._start_download(close_when_done=True)

    def _start_download(self, close_when_done: bool = False) -> None:
        if not self.is_busy:
            self.worker.start(self._download(DATASETS[self.dataset.value], close_when_done))

    def _set_busy(self, is_busy: bool) -> None:
        self.is_busy = self.button.disabled = self.offer.disabled = is_busy

    def _download(self, dataset: Dataset, close_when_done: bool) -> Job:
        from bcidash.library.download import fetch

        current_file = ""

        def report_file(name: str, done: int, total: int) -> None:
            nonlocal current_file
            current_file = name
            progress.report(done, total)

        def show(done: int, total: int) -> None:
            self.progress.show(current_file, done / total if total else None)

        options: dict[str, Any] = {"progress": report_file}
        if dataset.by_subject:
            first, last = self.subjects.value
            options |= {"subjects": range(first, last + 1), "task": self.task.value}
        self._set_busy(True)
        self.worker.on_progress = show
        self.outcome.say()
        self.progress.show(f"Downloading {dataset.title}…")
        try:
            fetched = yield partial(fetch, dataset.id, self.library.folder, **options)
            names = [path.name for path in fetched.files]
            files = ", ".join(names) if len(names) <= _MAX_FILES_NAMED else f"{len(names)} files"
            credit = f"{dataset.credit} If you use the data, cite: {dataset.citation}"
            done = f"The data folder now has {files}." if names else ""
            self.outcome.say(done, *fetched.problems, credit)
            self._rescan_and_open(fetched.files)
            if close_when_done and not fetched.problems:
                self.toggle.value = False
        except Exception as error:
            self.outcome.say(error_message(error))
        finally:
            self._set_busy(False)
            self.progress.say()

    def _rescan_and_open(self, paths: list[Path]) -> Item | None:
        """Look through the folders again, and open the first recording that uses one of `paths`."""
        self.library.scan()
        item = next((item for item in self.library.items if _uses_any(item, paths)), None)
        place = {}
        if item:
            place = {"dataset": item.dataset, "subject": item.title}
            place |= {"task": item.task, "part": item.part}
        self.act(partial(self.selection.set, **place))
        return item

    def _uploaded(self, paths: list[Path]) -> str:
        self.library.uploads = self.upload.folder
        item = self._rescan_and_open(paths)
        if item is None:
            return "No recording that can be read is among these files."
        return f"Showing {item.title}."
