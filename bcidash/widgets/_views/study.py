"""The subjects of the Subjects tab, and the summaries that have been computed for them."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from bcidash.core import progress
from bcidash.core.recording import Recording
from bcidash.decoding.subjects import Subject, subjects, summarise_subject
from bcidash.importing.request import Request
from bcidash.widgets._library import Item
from bcidash.widgets._messages import error_message
from bcidash.widgets._reading import CleaningPlan, read_completed
from bcidash.widgets._selection import Selection


class Stage(IntEnum):
    """How much of a summary is computed. All subjects finish a stage before the next begins."""

    ERD = 0
    SCORES = 1
    CHANCE = 2


@dataclass
class SubjectFile:
    """A recording that is read when it is needed, and is not kept in memory."""

    item: Item
    request: Request
    plan: CleaningPlan

    @property
    def key(self) -> tuple:
        return self.item.key(self.request), self.plan

    def read(self) -> Recording:
        """Read and clean it, and note which of the settings applied, for the sake of `code`."""
        file = read_completed(self.item, self.request)
        self.request = file.request
        self.plan = self.plan.within(file.rec)
        return self.plan.apply(file.rec)

    def code(self) -> str:
        """Write its entry in the list for `bcidash.subjects`, which has its own `clean=True`."""
        path, *options = self.item.arguments(self.request)
        if not options and not self.plan.has_lists:
            return path
        return replace(self.plan, automatic=False).code(self.item.code(self.request))


@dataclass
class Participant:
    """All that is kept of a subject: where the files are, and a summary."""

    #: Changes with the files, and with what is excluded from them.
    key: tuple
    train: SubjectFile
    test: SubjectFile | None
    summary: Subject | None = None
    #: The options that the summary's ERD/ERS was computed with.
    erd_options: dict[str, Any] | None = None
    #: The pipelines that it was scored with, and how far that has come.
    pipelines: tuple[str, ...] | None = None
    stage: Stage = Stage.ERD

    @property
    def title(self) -> str:
        return self.train.item.title

    def reached(self, pipelines: tuple[str, ...]) -> Stage:
        return self.stage if self.pipelines == pipelines else Stage.ERD

    def summarise(self, options: dict[str, Any], pipelines: tuple[str, ...], stage: Stage) -> None:
        """Bring the summary up to this stage. Scores that are known are not computed again."""
        stage = max(stage, self.reached(pipelines))
        scores: dict[str, Any] = {"pipelines": pipelines, "chance": stage == Stage.CHANCE}
        if stage == Stage.ERD:
            scores = {"pipelines": (), "decoders": ()}
        try:
            rec = self.train.read()
            test = self.test.read() if self.test and stage != Stage.ERD else None
            self.summary = summarise_subject(
                rec, test, known=self.summary, progress=progress.report, **options, **scores
            )
        except Exception as error:
            self.summary = Subject(self.title, self.title, problems=(error_message(error),))
            stage = Stage.CHANCE
        self.erd_options = options
        self.pipelines = pipelines
        self.stage = stage


def _one_item_each(s: Selection) -> list[Item]:
    """Return one recording for each person: of the chosen session, and in the plainest form."""
    chosen: dict[tuple, Item] = {}
    for item in s.library.items:
        if item.experiment != s.item.experiment or item.part == "evaluation":
            continue
        earlier = chosen.setdefault(item.person, item)
        if earlier.session != s.item.session and item.session == s.item.session:
            chosen[item.person] = item
    return list(chosen.values())


def participants(s: Selection) -> list[Participant]:
    """Return the subjects of the chosen data set and task, with what is known of them so far."""
    request = replace(s.asked_request, correct=True)
    if s.loading.succeeded:  # the chosen file may have refused the classes or the trial
        used = s.request
        request = replace(request, classes=used.classes, tmin=used.tmin, tmax=used.tmax)
    known = s.kept.get("participants", {})
    current = {}
    for item in _one_item_each(s):
        train = SubjectFile(item, request, s.cleaning_plan(item))
        partner = s.library.partner(item, "evaluation") if item.part else None
        test = SubjectFile(partner, request, s.cleaning_plan(partner)) if partner else None
        key = train.key, test and test.key
        current[key] = known.get(key) or Participant(key, train, test)
    s.kept["participants"] = current
    return list(current.values())


def score_across(people: list[Participant], pipelines: tuple[str, ...]) -> list[Subject]:
    """Score each subject with classifiers that are trained on all the others."""
    readers = [person.train.read for person in people]
    return subjects(readers, evaluation="across", pipelines=pipelines, decoders=())
