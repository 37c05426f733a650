"""The docs' examples run, and the reference is whole."""

import re
import shlex
from pathlib import Path

import pytest

import bcidash
from bcidash import cli, plots, widgets

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = (ROOT / "docs/reference.md").read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bcidash ")]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or commands(p)], ids=lambda p: p.stem
)
def test_examples_run(page, demo, tmp_path, monkeypatch):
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
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_has_every_public_name():
    for name in (*bcidash.__all__, *plots.__all__, *widgets.__all__):
        assert re.search(rf"`{name}[`(]", REFERENCE), name


@pytest.mark.parametrize("command", ["serve", "lab", "demo", "fetch", "info", "decode", "report"])
def test_the_reference_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    (row,) = re.findall(rf"^\| `bcidash {command} .*", REFERENCE, re.M)
    assert set(re.findall(r"--[\w-]+", usage)) == set(re.findall(r"--[\w-]+", row))
