"""The facts about a recording, for people and for programs."""

from typing import Any

import numpy as np

from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN


def trial_counts(rec: Recording) -> dict[str, dict[str, int]]:
    """Count the trials by part and class. Parts and classes without trials are left out."""
    counts = {}
    for part in ("train", "test"):
        labels = rec.trials.label[rec.rows(part)]
        present = [label for label in (*range(len(rec.classes)), UNKNOWN) if label in labels]
        if present:
            counts[part] = {rec.class_name(one): int(np.sum(labels == one)) for one in present}
    return counts


def summary(rec: Recording) -> dict[str, Any]:
    """Return the facts as plain values that can be written as JSON."""
    return {
        "dataset": rec.dataset,
        "title": rec.paradigm.title,
        "subject": rec.subject,
        "simulated": rec.simulated,
        "artificial": rec.provenance.artificial,
        "sfreq": rec.sfreq,
        "seconds": rec.duration,
        "unit": rec.paradigm.unit,
        "channels": rec.ch_names,
        "bad_channels": rec.bads,
        "gaps": len(rec.gaps),
        "task": rec.task,
        "classes": list(rec.classes),
        "all_classes": list(rec.all_classes or rec.classes),
        "trials": trial_counts(rec),
        "notes": rec.notes,
        "credit": rec.paradigm.credit,
        "citation": rec.paradigm.citation,
    }


def facts(rec: Recording) -> list[list[str]]:
    """Return the facts as the rows of a table, each a heading and a value."""
    rows = [["Signal", _signal(rec)]]
    for part, counts in trial_counts(rec).items():
        name = "Training trials" if part == "train" else "Test trials"
        rows.append([name, ", ".join(_count(label, count) for label, count in counts.items())])
    if not len(rec.trials):
        rows.append(["Trials", "none: the file has no cues"])
    if others := [name for name in rec.all_classes if name not in rec.classes]:
        rows.append(["Not being compared", ", ".join(f"class {name}" for name in others)])
    if n_unusable := np.sum(rec.unusable & ~rec.trials.excluded):
        reason = "marked as artefacts, or touching a gap or an end of the recording"
        rows.append(["Trials left out of averages", f"{n_unusable} ({reason})"])
    if rec.trials.excluded.any():
        numbers = rec.trial_indices[rec.trials.excluded] + 1
        rows.append(["Excluded trials", ", ".join(map(str, numbers))])
    if rec.excluded_channels:
        rows.append(["Excluded channels", ", ".join(rec.excluded_channels)])
    gaps = f"{len(rec.gaps)}, together {np.diff(rec.gaps).sum() / rec.sfreq:.1f} s"
    rows.append(["Gaps", gaps if len(rec.gaps) else "none"])
    rows.append(["Bad channels", ", ".join(rec.bads) or "none"])
    if rec.paradigm.citation:
        prefix = "Of the real data: " if rec.simulated else ""
        rows += [["Credit", prefix + rec.paradigm.credit], ["Cite", prefix + rec.paradigm.citation]]
    return rows


def _count(name: str, count: int) -> str:
    """Return "23 left", or "23 of class 1" where the name of the class begins with a digit."""
    return f"{count} of class {name}" if name[:1].isdigit() else f"{count} {name}"


def _signal(rec: Recording) -> str:
    """Describe the channels, sampling rate and length in one line."""
    kind = "bipolar channels" if rec.bipolar else "channels"
    words = f"{len(rec.ch_names)} {kind} at {rec.sfreq:g} Hz, {rec.duration / 60:.1f} min"
    if not rec.continuous:
        words += " of separate trials"
    if (n_runs := len(np.unique(rec.trials.run))) > 1:
        words += f" in {n_runs} runs"
    return words
