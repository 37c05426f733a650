"""Subjects: all recordings of the chosen data set and task at once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bcidash import _progress, plots
from bcidash.datasets.base import Request
from bcidash.decoding.subjects import Subject, summarise_subject
from bcidash.widgets._calls import Call, Named, sentence, without_paths
from bcidash.widgets._library import Item
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base, scoring
from bcidash.widgets._views.base import Panel, Step, View

#: All subjects get the quick before any gets the slow.
_ERD, _SCORES, _CHANCE = range(3)
_DOING = {_ERD: "ERD/ERS of", _SCORES: "Classifying", _CHANCE: "Finding chance for"}


@dataclass
class _Person:
    """All that is kept of a subject: where the files are, and a summary."""

    #: Changes with the files.
    key: tuple
    item: Item
    test: Item | None
    request: Request
    summary: Subject | None = None
    #: The settings that the summary's ERD/ERS and its scores were computed with.
    erd_for: dict[str, Any] | None = None
    scored_for: tuple[str, ...] | None = None
    #: How far it has come with those pipelines.
    stage: int = _ERD

    def reached(self, pipelines: tuple[str, ...]) -> int:
        return self.stage if self.scored_for == pipelines else _ERD

    def summarise(self, options: dict[str, Any], pipelines: tuple[str, ...], stage: int) -> None:
        stage = max(stage, self.reached(pipelines))  # known scores cost nothing
        scores: dict[str, Any] = {"pipelines": pipelines, "chance": stage == _CHANCE}
        if stage == _ERD:
            scores = {"pipelines": (), "decoders": ()}
        try:
            rec = self.item.read(self.request)
            test = self.test.read(self.request) if self.test and stage != _ERD else None
            self.summary = summarise_subject(
                rec, test, known=self.summary, progress=_progress.report, **options, **scores
            )
        except Exception as error:
            title, stage = self.item.title, _CHANCE
            self.summary = Subject(title, title, problems=(sentence(error),))
        self.erd_for, self.scored_for, self.stage = options, pipelines, stage

    def code(self, item: Item | None) -> str:
        arguments = item.arguments(self.request) if item else ["None"]
        return arguments[0] if len(arguments) == 1 else f"bcidash.read({', '.join(arguments)})"


def _people(s: Selection) -> list[_Person]:
    """Each subject once, in the plainest form. Real and simulated ones are never mixed."""
    known, people = s.kept.get("Subjects", {}), {}
    request = replace(s.request if s.reading.is_sound else Request(), correct=True)
    group, first = s.item.person[:-1], dict[tuple, Item]()
    for item in s.library.items:
        if item.person[:-1] == group and item.part != "evaluation":
            first.setdefault(item.person, item)
    for item in first.values():
        test = s.library.partner(item, "evaluation") if item.part else None
        key = item.key(request), test and test.key(request)
        people[key] = known.get(key) or _Person(key, item, test, request)
    s.kept["Subjects"] = people
    return list(people.values())


def _settings(s: Selection) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The options of ERD/ERS, which are the defaults if the chosen file is unreadable; and the
    pipelines.
    """
    pipelines, options = tuple(scoring.pipelines(s)), dict[str, Any]()
    if s.reading.is_sound:
        options = {"band": s[base.BAND], "spatial": s[base.SPATIAL]}
        if reference := base.REFERENCE.wished(s):
            options["reference"] = reference
    return options, pipelines


def _named(s: Selection, people: list[_Person], ready: list[_Person], *, scores: bool) -> Named:
    """The summaries that are ready. The code makes those of all `people`."""
    options, pipelines = _settings(s)
    files = [person.code(person.item) for person in people]
    arguments = ["[\n    " + ",\n    ".join(files) + ",\n]"]
    if any(person.test for person in people):
        arguments.append(f"[{', '.join(person.code(person.test) for person in people)}]")
    arguments += [f"{name}={value!r}" for name, value in options.items()]
    arguments.append(f"pipelines={pipelines!r}" if scores else "pipelines=(), decoders=()")
    code = f"bcidash.subjects({', '.join(arguments)})"
    if not all(person.item.arguments(person.request) for person in people):
        code = ""
    summaries = [person.summary for person in ready]
    token = (
        code,
        options,
        pipelines if scores else (),
        [(p.key, p.stage if scores else 0) for p in ready],
    )
    return Named("subjects", code, lambda: summaries, token)


def _open(s: Selection, pick: dict[str, str]) -> None:
    for person in _people(s):
        if person.summary and person.summary.subject == pick["subject"]:
            s.set(subject=person.item.title, tab="Topography")
            return


def _panels(s: Selection) -> list[Panel]:
    people, (options, pipelines) = _people(s), _settings(s)
    mapped = [person for person in people if person.erd_for == options]
    scored = [person for person in people if person.reached(pipelines) >= _SCORES]
    erd, opens = _named(s, people, mapped, scores=False), {"pick": _open}
    scores = _named(s, people, scored, scores=True)
    interval = s[base.INTERVAL] if s.reading.is_sound and base.has_trials(s) else None
    panels = [
        Panel("grand-maps", Call(plots.grand_topography, erd, interval), True, pending=not mapped),
        Panel("grand-curves", Call(plots.grand_time_course, erd), True, pending=not mapped),
        Panel("each", Call(plots.subject_maps, erd, interval), True, opens, not mapped),
        Panel("accuracy", Call(plots.subject_scores, scores), True, opens, not scored),
    ]
    if any(person.summary and person.summary.official for person in scored):
        panels.append(
            Panel("official", Call(plots.subject_scores, scores, "official"), True, opens)
        )
    if problems := s.library.problems:
        more = f" And {len(problems) - 5} more: see Get data." if problems[5:] else ""
        words = f"Left out, because they cannot be read: {' '.join(problems[:5])}{more}"
        panels.append(base.message(without_paths(words)))
    return panels


def _steps(s: Selection) -> Iterator[Step]:
    people, (options, pipelines) = _people(s), _settings(s)
    for stage, doing in _DOING.items():
        for number, person in enumerate(people):
            if person.erd_for != options or person.reached(pipelines) < stage:
                words = f"{doing} {person.item.title}, {number + 1} of {len(people)}…"
                work = partial(person.summarise, options, pipelines, stage)
                yield Step(words, work, number / len(people), urgent=number == len(people) - 1)


def _summaries(s: Selection) -> list[Subject | None]:
    for step in _steps(s):
        step.run()
    return [person.summary for person in _people(s)]


VIEW = View(
    "Subjects",
    (base.BAND, base.INTERVAL, base.SPATIAL, scoring.PIPELINE, scoring.AGAINST),
    _panels,
    steps=_steps,
    outcome=_summaries,
    needs_room=True,
)
