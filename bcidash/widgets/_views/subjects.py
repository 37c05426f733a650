"""Subjects: all recordings of the chosen data set and task at once."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from bcidash import plots
from bcidash.decoding.subjects import Subject
from bcidash.widgets._calls import Call, Memo, Variable
from bcidash.widgets._exclusions import CLEAN
from bcidash.widgets._messages import without_paths
from bcidash.widgets._options import Menu
from bcidash.widgets._recording_options import PAIR
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import scoring, shared
from bcidash.widgets._views.base import Panel, SlowStep, View, message
from bcidash.widgets._views.study import Participant, Stage, participants, score_across

_MAX_PROBLEMS_SHOWN = 5
_PROGRESS_TEXTS = {
    Stage.ERD: "Computing the ERD/ERS of",
    Stage.SCORES: "Classifying",
    Stage.CHANCE: "Estimating the chance level of",
}
EVALUATION: Menu = Menu(
    "evaluation",
    "Evaluation",
    lambda s: {"within": "within each subject", "across": "across subjects"},
    shown=lambda s: len(participants(s)) > 1 or s[EVALUATION] == "across",
)


def _erd_options(s: Selection) -> dict[str, Any]:
    """Return the options of ERD/ERS. If the chosen file is unreadable, the defaults apply."""
    if not s.loading.succeeded:
        return {}
    options = {"band": s[shared.BAND], "spatial": s[shared.SPATIAL]} | shared.estimator_options(s)
    if reference := shared.REFERENCE.chosen(s):
        options["reference"] = reference
    return options


def _pipelines(s: Selection) -> tuple[str, ...]:
    return tuple(scoring.chosen_pipelines(s))


def _code(s: Selection, people: list[Participant], **keywords: Any) -> str:
    """Write the call of `bcidash.subjects`. It is empty for the user's own objects."""
    if not all(person.train.item.is_file for person in people):
        return ""
    arguments = ["[\n" + "".join(f"    {person.train.code()},\n" for person in people) + "]"]
    if any(person.test for person in people) and "evaluation" not in keywords:
        tests = [person.test.code() if person.test else "None" for person in people]
        arguments.append(f"[{', '.join(tests)}]")
    if s[CLEAN]:
        keywords["clean"] = True
    arguments += [f"{name}={value!r}" for name, value in keywords.items()]
    return f"bcidash.subjects({', '.join(arguments)})"


def _erd_variable(s: Selection, people: list[Participant]) -> Variable | None:
    """Return the summaries whose ERD/ERS is ready, if any. The code computes all of them."""
    options = _erd_options(s)
    ready = [person for person in people if person.erd_options == options]
    summaries = [person.summary for person in ready]
    code = _code(s, people, **options, pipelines=(), decoders=())
    token = code, options, [person.key for person in ready]
    return Variable("subjects", code, lambda: summaries, token) if ready else None


def _within_variable(s: Selection, people: list[Participant]) -> Variable | None:
    """Return the summaries whose scores are ready, if any."""
    pipelines = _pipelines(s)
    ready = [person for person in people if person.reached(pipelines) >= Stage.SCORES]
    summaries = [person.summary for person in ready]
    code = _code(s, people, pipelines=pipelines)
    token = code, pipelines, [(person.key, person.stage) for person in ready]
    return Variable("subjects", code, lambda: summaries, token) if ready else None


def _across_variable(s: Selection, people: list[Participant]) -> Variable:
    """Return the scores across subjects, which are computed for all subjects in one step."""
    pipelines = _pipelines(s)
    token = "across", pipelines, [person.key for person in people]
    last_token, memo = s.kept.get("across", (None, None))
    if token != last_token:
        memo = Memo(partial(score_across, people, pipelines))
        s.kept["across"] = token, memo
    code = _code(s, people, evaluation="across", pipelines=pipelines, decoders=())
    return Variable("subjects", code, memo.get, token, memo=memo)


def _open_subject(s: Selection, pick: dict[str, str]) -> None:
    for person in participants(s):
        if person.summary and person.summary.subject == pick["subject"]:
            s.set(subject=person.title, tab="Topography")
            return


def _unreadable_files(problems: list[str]) -> Panel:
    text = "These files are left out, because they cannot be read. "
    text += " ".join(problems[:_MAX_PROBLEMS_SHOWN])
    if len(problems) > _MAX_PROBLEMS_SHOWN:
        text += f" “Get data” lists {len(problems) - _MAX_PROBLEMS_SHOWN} more."
    return message(without_paths(text))


def _panels(s: Selection) -> list[Panel]:
    people = participants(s)
    if not people:
        return [message("This tab needs calibration files with cues, and there are none here.")]
    erd = _erd_variable(s, people)
    has_trials = s.loading.succeeded and shared.has_trials(s)
    interval = s[shared.INTERVAL] if has_trials else None
    pair = s.pair if has_trials else None
    opens = {"pick": _open_subject}
    erd_panel = partial(Panel, wide=True, pending=erd is None)
    panels = [
        erd_panel("grand-maps", Call(plots.grand_topography, erd, interval, pair=pair)),
        erd_panel("grand-curves", Call(plots.grand_time_course, erd)),
        erd_panel("each", Call(plots.subject_maps, erd, interval, pair=pair), on=opens),
    ]
    is_across = s[EVALUATION] == "across"
    scores = _across_variable(s, people) if is_across else _within_variable(s, people)
    score_panel = partial(Panel, wide=True, on=opens, pending=not (scores and scores.is_done))
    panels.append(score_panel("accuracy", Call(plots.subject_scores, scores)))
    if scores and not is_across and any(summary.official for summary in scores.get()):
        panels.append(score_panel("official", Call(plots.subject_scores, scores, "official")))
    if s.library.problems:
        panels.append(_unreadable_files(s.library.problems))
    return panels


def _steps(s: Selection) -> Iterator[SlowStep]:
    people = participants(s)
    options = _erd_options(s)
    pipelines = _pipelines(s)
    is_across = s[EVALUATION] == "across"
    for stage in [Stage.ERD] if is_across else Stage:
        for number, person in enumerate(people, 1):
            if person.erd_options != options or person.reached(pipelines) < stage:
                text = f"{_PROGRESS_TEXTS[stage]} {person.title}, {number} of {len(people)}…"
                work = partial(person.summarise, options, pipelines, stage)
                yield SlowStep(text, work, (number - 1) / len(people), urgent=number == len(people))
    memo = _across_variable(s, people).memo if is_across else None
    if memo and not memo.is_done:
        yield SlowStep(
            "Training on the other subjects, for each subject…", memo.compute, urgent=True
        )


def _summaries(s: Selection) -> list[Subject | None]:
    """Return what `bcidash.subjects` would for the tab's settings."""
    for step in _steps(s):
        step.run()
    people = participants(s)
    if s[EVALUATION] == "within":
        return [person.summary for person in people]
    scored = _across_variable(s, people).get()
    return [
        replace(summary, erd=person.summary and person.summary.erd)
        for person, summary in zip(people, scored, strict=True)
    ]


def _intro(s: Selection) -> str:
    people = participants(s)
    if any(person.train.item.session for person in people):
        return "Each subject counts once, with the chosen session or else with their first."
    return ""


VIEW = View(
    "Subjects",
    (
        PAIR,
        shared.BAND,
        shared.INTERVAL,
        shared.SPATIAL,
        shared.ESTIMATOR,
        scoring.PIPELINE,
        scoring.AGAINST,
        EVALUATION,
        CLEAN,
    ),
    _panels,
    steps=_steps,
    outcome=_summaries,
    intro=_intro,
    needs_memory=True,
)
