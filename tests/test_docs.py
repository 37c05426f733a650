"""The docs' examples run, and the reference is whole."""

import doctest
import inspect
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import bcidash
from bcidash import cli, plots, widgets
from bcidash.formats import registry
from bcidash.library import discovery

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")
COMMANDS = ["serve", "lab", "demo", "fetch", "info", "decode", "classify", "report", "lessons"]
OF_ANY_FILE = {"--labels", "--classes", "--trial", "--rate", "--channels"}
PUBLIC = [getattr(module, name) for module in (bcidash, plots, widgets) for name in module.__all__]
FUNCTIONS = [one for one in PUBLIC if not isinstance(one, type)] + [bcidash.Recording.epochs]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bcidash ")]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or commands(p)], ids=lambda p: p.stem
)
@pytest.mark.slow
def test_examples_run(page, demo, few_refits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("demo").symlink_to(demo)
    exec("\n".join(blocks(page, "python")), {})
    for words in commands(page):
        cli.parser().parse_args(words)
        if any(word.startswith("demo/") for word in words):  # the others serve or download
            assert cli.main(words) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]


def test_the_reference_has_every_public_name():
    for name in (*bcidash.__all__, *plots.__all__, *widgets.__all__):
        assert re.search(rf"`{name}[`(]", REFERENCE), name


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    (row,) = re.findall(rf"^\| `bcidash {command} .*", REFERENCE, re.M)
    described_below = OF_ANY_FILE if "[RUN ...]" in usage else set()
    options = set(re.findall(r"--[\w-]+", usage)) - described_below
    assert options == set(re.findall(r"--[\w-]+", row))
    assert all(option in REFERENCE for option in OF_ANY_FILE)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f"{f.__module__}.{f.__name__}")
@pytest.mark.slow
def test_a_docstring_is_whole_and_its_example_runs(function, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = inspect.getdoc(function)
    parameters = words.partition("Parameters\n---")[2].partition("Returns\n---")[0]
    for name, parameter in inspect.signature(function).parameters.items():
        if name != "self" and parameter.kind != parameter.VAR_KEYWORD:
            assert re.search(rf"^(\w+, )*{name}\b", parameters, re.M), name
    scope = {"bcidash": bcidash, "plots": plots, "widgets": widgets}
    examples = doctest.DocTestParser().get_doctest(words, scope, function.__name__, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert "Returns\n---" in words and result.attempted and not result.failed


def test_the_guides_toy_format_works(tmp_path, monkeypatch):
    exec(blocks(ROOT / "docs/contributing.md", "python")[0], scope := {})
    monkeypatch.setattr(registry, "FORMATS", (scope["FORMAT"], *registry.FORMATS))
    monkeypatch.setattr(discovery, "SUFFIXES", (".toy", *registry.SUFFIXES))
    signal = np.random.default_rng(0).normal(0, 10, (3, 10_000)).astype("<f4")
    cues = list(zip(range(300, 9500, 800), ["up", "down"] * 6, strict=True))
    header = {"toy": 1, "rate": 100, "channels": ["C3", "Cz", "C4"], "cues": cues}
    (tmp_path / "first.toy").write_bytes(f"{json.dumps(header)}\n".encode() + signal.tobytes())
    view = widgets.dashboard(tmp_path, tab="Signals")
    assert (view.recording.subject, view.classes) == ("first", ("down", "up"))
    np.testing.assert_allclose(view.recording.raw.get_data(units="uV"), signal, rtol=1e-6)
    assert bcidash.cross_validate(view.recording, folds=2).output.shape == (12, 700)
