"""`bcidash lab`, and the lessons under plain Voila."""

import pytest

from bcidash.launch.environment import notebooks
from tests.browser import driver
from tests.browser.hosts import voila
from tests.browser.test_sharing import upload_30_mb


def lab_url(running, notebook):
    base, _, token = running.url.partition("/lab")
    return f"{base}/lab/tree/{notebook}?{token.partition('?')[2]}"


def menu(page, *names):
    for name in names:
        items = page.locator(".lm-MenuBar-itemLabel, .lm-Menu-itemLabel")
        items.get_by_text(name, exact=True).click()


def run_all(visitor, ready="text=| Idle"):
    visitor.page.locator(ready).wait_for(state="attached")
    menu(visitor.page, "Run", "Run All Cells")
    visitor.settle()


@pytest.mark.slow
def test_dashboard_in_jupyterlab(visit, demo, tmp_path):
    env = {"JUPYTERLAB_SETTINGS_DIR": tmp_path, "JUPYTERLAB_WORKSPACES_DIR": tmp_path}
    with driver.bcidash("lab", env=env, cwd=tmp_path) as running:
        visitor = visit(lab_url(running, "dashboard.ipynb"), wait=False, allow_late=True)
        run_all(visitor)
        upload_30_mb(visitor, tmp_path)
        visitor.tab("Topography")
        before = visitor.numbers("maps")
        visitor.choose("Quantity", "Band power")
        drawn = visitor.numbers("maps")
        assert drawn != before

        menu(visitor.page, "File", "Save Notebook")
        driver.until(
            lambda: "model_id" in (tmp_path / "bcidash-notebooks/dashboard.ipynb").read_text()
        )
        visitor.page.reload()
        visitor.settle()
        assert visitor.numbers("maps") == drawn

        menu(visitor.page, "Settings", "Theme", "JupyterLab Dark")
        driver.until(lambda: visitor.plot("maps", "plot.layout.paper_bgcolor") == "#111111")
        visitor.close()
    assert running.process.returncode == 0 and "Traceback" not in running.last_words


@pytest.mark.slow
@pytest.mark.parametrize("lesson", notebooks()[:-1], ids=lambda path: path.stem)
def test_lessons_under_voila(visit, demo, lesson):
    with voila(lesson) as server:
        has_views = "widgets." in lesson.read_text("utf-8")
        visitor = visit(server.url, wait=False)
        if has_views:
            visitor.page.locator(".bcidash-panel").first.scroll_into_view_if_needed()
            visitor.page.locator(".bcidash .js-plotly-plot").first.wait_for()
        if "@interact" in lesson.read_text("utf-8"):
            visitor.page.locator(".widget-interact img").first.wait_for()
        assert "error when executing" not in visitor.page.inner_text("body")
        if lesson.stem == "2-topographies":  # it has a bare Figure
            visitor.page.get_by_text("0.5 to 3.5 s").first.wait_for()
        visitor.close()
        # Having drawn a bare Figure, plotly's renderer stores a picture, which Voila cannot do.
        visitor.errors[:] = [error for error in visitor.errors if ".setData is not" not in error]
