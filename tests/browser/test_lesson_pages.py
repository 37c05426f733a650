"""`bcidash lessons`, read in a browser that may ask no server for anything."""

import sys
from pathlib import Path

import pytest

import bcidash
from bcidash import cli
from bcidash.lessons import pages
from bcidash.lessons.running import lessons


@pytest.mark.slow
def test_pages_stand_alone(visit, demo, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setattr(pages, "lessons", lambda: lessons()[1:3])  # they have every kind of output
    assert cli.main(["lessons", "--out", str(tmp_path / "site")]) == 0
    for path in (tmp_path / "site").iterdir():
        text = path.read_text("utf-8")
        for folder in (demo.parent, tmp_path, sys.prefix, Path(bcidash.__file__).parent):
            assert str(folder) not in text

    visitor = visit((tmp_path / "site/index.html").as_uri(), wait=False)
    page = visitor.page
    assert page.get_by_text("(simulated data)").count() == 2
    page.get_by_role("link", name="Topographies").click()
    visitor.settle()
    assert page.get_by_text("nobody was recorded").first.is_visible()
    assert page.get_by_text("Drawn with reference = average").is_visible()
    assert page.eval_on_selector_all("body > img", "all => all.map(i => i.naturalWidth > 0)") == [
        True,
        True,
        True,
    ]
    assert visitor.numbers("maps")
    page.locator(".figure .heatmaplayer image").first.wait_for()
    page.get_by_role("link", name="ERD/ERS").click()
    visitor.settle()
    assert visitor.numbers("curves")
