"""The facts about a recording, for people and for programs."""

from typing import Any

import numpy as np

from bcidash.recording import Recording


def trial_counts(rec: Recording) -> dict[str, dict[str, int]]:
    """By part and class; parts and classes without trials are left out."""
    labels = {part: rec.trials.label[rec.rows(part)] for part in ("train", "test")}
    return {
        part: {rec.class_name(y): int(np.sum(found == y)) for y in (-1, 1, 0) if y in found}
        for part, found in labels.items()
        if found.size
    }


def summary(rec: Recording) -> dict[str, Any]:
    """Plain values, fit for JSON."""
    return {
        "dataset": rec.dataset,
        "title": rec.paradigm.title,
        "subject": rec.subject,
        "simulated": rec.simulated,
        "artificial": rec.artificial,
        "sfreq": rec.sfreq,
        "seconds": rec.duration,
        "unit": rec.paradigm.unit,
        "channels": rec.ch_names,
        "bad_channels": rec.bads,
        "gaps": len(rec.gaps),
        "classes": list(rec.classes),
        "trials": trial_counts(rec),
        "notes": rec.notes,
        "credit": rec.paradigm.credit,
        "citation": rec.paradigm.citation,
    }


def facts(rec: Recording) -> list[list[str]]:
    """Rows of a heading and a value."""
    kind = " bipolar" * rec.bipolar
    length = f"{rec.duration / 60:.1f} min" + " of separate trials" * (not rec.continuous)
    rows = [["Signal", f"{len(rec.ch_names)}{kind} channels at {rec.sfreq:g} Hz, {length}"]]
    for part, counts in trial_counts(rec).items():
        name = "Training trials" if part == "train" else "Test trials"
        rows.append([name, ", ".join(f"{count} {label}" for label, count in counts.items())])
    if not len(rec.trials):
        rows.append(["Trials", "none: the file has no cues"])
    gaps = f"{len(rec.gaps)}, together {np.diff(rec.gaps).sum() / rec.sfreq:.1f} s"
    rows += [["Gaps", gaps if len(rec.gaps) else "none"]]
    rows += [["Bad channels", ", ".join(rec.bads) or "none"]]
    if rec.paradigm.citation:
        prefix = "Of the real data: " * rec.simulated
        rows += [["Credit", prefix + rec.paradigm.credit], ["Cite", prefix + rec.paradigm.citation]]
    return rows
