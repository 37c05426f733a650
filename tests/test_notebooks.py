"""The lessons run, what their text says holds, and they stand as pages."""

import html
import re
import shutil

import ipywidgets
import nbformat
import numpy as np
import pytest
import scipy.io
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import bcidash
from bcidash import cli
from bcidash.launch.environment import notebooks
from bcidash.lessons import interact, pages
from bcidash.lessons.running import SETTINGS, WIDGET, lessons, run

#: What each lesson's text promises, beyond its own assertions. It runs as a last cell.
CLAIMS = {
    "1": "assert mine.simulated == rec.simulated and len(mine.epochs()) >= len(epochs)",
    "2": """
left, right = (change(name, "average", (0.5, 1.5)) for name in ("left", "right"))
over_left, over_right = (cdist(sites, [[x, -0.1]])[:, 0] < 0.25 for x in (-0.42, 0.42))
assert left[over_right].mean() < -15 and right[over_left].mean() < -15
assert (right - left)[over_left].mean() < 0 < (right - left)[over_right].mean()
assert np.corrcoef(with_own, with_common - before_cue)[0, 1] > 0.9
""",
    "3": """
left, right = (erds(trials[name], MU, REST)[:, task].mean(axis=1) for name in ("left", "right"))
assert right[0] < min(left[0], 0) and left[1] < min(right[1], 0)
assert abs(averaged_first[task].mean()) < 4 and divided_first[task].mean() > 10
moved = [
    abs(method(with_artefact(300), MU, REST) - method(with_artefact(0), MU, REST))[task].mean()
    for method in (erds, geometric_erds)
]
assert moved[0] > 2 * moved[1], moved
assert tried == [(10, 14)] == [view.result.band]
""",
    "4": """
error = score(decode(1))[0]
assert abs(error[(times > -1) & (times < 0)].mean() - 0.5) < 0.12 and error[task].min() < 0.3
assert np.diff(decode(0.2)[:, task]).std() > 3 * np.diff(decode(3)[:, task]).std()
assert np.ptp([frame.data[0].x[0] for frame in figure.frames]) > 0.1, "the bar moves"
""",
    "5": "assert min(inside.score['auc'], outside.score['auc']) > 0.6",
    "6": """
assert np.mean((decision[fit] > 0) == y[fit]) > 0.85
assert np.mean((ours > 0) == y) > 0.65
""",
    "7": """
assert rec.simulated or by_gaze > 0.8
assert len(verdicts) == 5 and result.cv_score["accuracy"] < 0.65
for trick, (fooled, fixed) in verdicts.items():
    assert fooled > 0.7 and abs(fixed - 0.5) < 0.08, (trick, fooled, fixed)
""",
}


def cases():
    for path in lessons():
        number = path.name[0]
        yield path, "demo"
        yield path, "eegmmidb/S007"
        if number in "1345":
            yield path, "iii-3b"


@pytest.fixture(autouse=True)
def _own_jupyter(monkeypatch, tmp_path):
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_is_stored_without_outputs_and_links_to_its_fellows(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    text = "".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert all(path.with_name(target).is_file() for target in re.findall(r"\]\((.*?)\)", text))
    assert not re.search(r"ipywidgets import .*interact", path.read_text("utf-8")), "it can hang"
    assert "$" not in text, "TeX would need MathJax, which the pages do not have"


@pytest.mark.slow
@pytest.mark.parametrize(("path", "data"), [*cases()], ids=lambda one: getattr(one, "stem", one))
def test_runs_cleanly_and_its_text_holds(path, data, demo, real, monkeypatch):
    if data != "demo":
        monkeypatch.setenv("BCIDASH_DATA", str(real(data)))
    notebook = nbformat.read(path, 4)
    notebook.cells.append(new_code_cell(CLAIMS[path.name[0]]))
    run(notebook, path.name, frozen=False)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert any({WIDGET, SETTINGS} & set(output.get("data", {})) for output in outputs)
    first = "".join(output.text for output in notebook.cells[1].outputs if "text" in output)
    assert ("(simulated)" in first) == (data == "demo")
    assert {"demo": "imulated", "iii-3b": "Graz"}.get(data, "Schalk") in first, "the credit"


@pytest.mark.slow
def test_the_dashboard_runs_cleanly(demo):
    notebook = nbformat.read(notebooks()[-1], 4)
    run(notebook, "dashboard", frozen=False)
    assert [WIDGET in output.get("data", {}) for output in notebook.cells[0].outputs] == [True]


def test_the_positions_are_those_of_nfo(real):
    path = real("iv-1/BCICIV_calib_ds1b.mat")
    text = "".join(cell.source for cell in nbformat.read(lessons()[1], 4).cells)
    names = {"scipy": scipy, "np": np, "path": path}
    exec(re.findall(r"```python\n(.*?)```", text, re.S)[0], names)
    np.testing.assert_allclose(names["sites"], bcidash.read(path).positions)


def test_a_slider_redraws_and_shows_an_error_in_place_of_the_old_picture(monkeypatch):
    shown = []
    seen = []
    slider = ipywidgets.IntSlider(2)
    monkeypatch.setattr("bcidash.lessons.sliders.display", shown.append)
    interact(x=slider)(lambda x: seen.append(4 / x))
    slider.value = 4
    slider.value = 0
    assert seen == [2, 1] and "ZeroDivisionError" in shown[0].children[-1].outputs[0]["text"]


def lesson(*cells):
    opening = new_markdown_cell("# Toy\n\n**Why?** See [the next](2-topographies.ipynb).")
    return new_notebook(cells=[opening, *cells], metadata={"title": "Toy"})


def test_a_page_keeps_text_as_text_and_names_no_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("BCIDASH_DATA", str(tmp_path))
    outputs = [
        new_output("stream", name="stdout", text=f"<b>{tmp_path / 'a.edf'}"),
        new_output("stream", name="stderr", text="/lib/module.py:1: a warning"),
    ]
    toy = pages.lesson_of(lesson(new_code_cell("1 < 2", outputs=outputs)), "toy.html")
    assert html.escape("<b>…/a.edf") in toy.body and "module.py" not in toy.body
    assert 'href="2-topographies.html"' in toy.body
    assert (toy.question, toy.simulated) == ("Why?", False)


def test_an_error_within_a_slider_stops_the_command(monkeypatch, tmp_path, capsys, demo):
    code = (
        "import ipywidgets as w, bcidash.lessons as b\nb.interact(x=w.IntText())(lambda x: 1 / x)"
    )
    nbformat.write(lesson(new_code_cell(code)), tmp_path / "1-toy.ipynb")
    monkeypatch.setattr(pages, "lessons", lambda: [tmp_path / "1-toy.ipynb"])
    assert cli.main(["lessons", "--out", str(tmp_path / "site")]) == 1
    assert "1-toy.ipynb: it stopped with ZeroDivisionError" in capsys.readouterr().err
    assert not list((tmp_path / "site").iterdir())

    shutil.copy(tmp_path / "1-toy.ipynb", tmp_path / "file")
    assert cli.main(["lessons", "--out", str(tmp_path / "file")]) == 1
    assert "cannot be written" in capsys.readouterr().err
