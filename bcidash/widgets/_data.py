"""The drawer for getting data in: download, upload, and the files that could not be read."""

from pathlib import Path

import ipywidgets as w

from bcidash.datasets.discovery import Entry
from bcidash.datasets.download import fetch
from bcidash.datasets.formats.limits import size_text
from bcidash.datasets.reading import DATASETS
from bcidash.widgets._calls import sentence
from bcidash.widgets._pages import Notice, box
from bcidash.widgets._selection import Selection
from bcidash.widgets._upload import LIMIT_BYTES, Upload


class Drawer:
    def __init__(self, selection: Selection) -> None:
        self.selection, self.library = selection, selection.library
        self.dataset = w.Dropdown(description="Official data set", options=list(DATASETS))
        self.button, rescan = w.Button(description="Download"), w.Button(description="Look again")
        self.bar = w.FloatProgress(max=1, layout={"display": "none"})
        self.upload = Upload("Upload recordings…", self._uploaded, multiple=True)
        self.about, self.outcome, self.problems = Notice("note"), Notice("note"), Notice("problem")
        self.about.say(
            f"Recordings are looked for in {self.library.folder}, its subfolders and its zips.",
            f"Uploads, up to {size_text(LIMIT_BYTES)} in all, are yours alone and last until you "
            "close the page. Select a recording together with its labels and companion files.",
        )
        self.button.on_click(lambda _: self._download())
        rescan.on_click(lambda _: self._rescan())
        row = box("controls", [self.dataset, self.button, self.bar, self.upload, rescan])
        self.widget = box("drawer", [self.about, row, self.outcome, self.problems])
        self.problems.say(*self.library.problems)

    def _rescan(self, **wishes: str) -> None:
        self.library.scan()
        self.problems.say(*self.library.problems)
        self.selection.set(**wishes)

    def _progress(self, name: str, done: int, total: int) -> None:
        share = round(done / total, 2) if total else 0.0
        if (name, share) != (self.bar.description, self.bar.value):
            self.bar.description, self.bar.value = name, share

    def _download(self) -> None:
        dataset = DATASETS[self.dataset.value]
        self.button.disabled, self.bar.layout.display = True, None
        self.outcome.say(f"Downloading {dataset.id}…")
        try:
            got = fetch(dataset.id, self.library.folder, progress=self._progress)
            names = ", ".join(path.name for path in got.files)
            credit = f"{dataset.credit} If you use the data, cite: {dataset.citation}"
            self.outcome.say(f"In place: {names}." * bool(names), *got.problems, credit)
            self._rescan(dataset=dataset.id)
        except Exception as error:
            self.outcome.say(sentence(error))
        finally:
            self.button.disabled, self.bar.layout.display = False, "none"

    def _uploaded(self, paths: list[Path]) -> str:
        self.library.uploads = self.upload.folder
        self._rescan()
        for item in self.library.items:
            entry = item.origin
            files = (entry.source, entry.labels) if isinstance(entry, Entry) else ()
            if any(source and source.path in paths for source in files):
                self.selection.set(dataset=item.dataset, subject=item.title, part=item.part or None)
                return f"Showing {item.dataset} {item.title}."
        return "No recording that can be read is among these files."
