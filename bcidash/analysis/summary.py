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
        "task": rec.task,
        "classes": list(rec.classes),
        "all_classes": list(rec.all_classes or rec.classes),
        "trials": trial_counts(rec),
        "notes": rec.notes,
        "credit": rec.paradigm.credit,
        "citation": rec.paradigm.citation,
    }


def facts(rec: Recording) -> list[list[str]]:
    """Rows of a heading and a value."""
    rows = [["Signal", _signal(rec)]]
    for part, counts in trial_counts(rec).items():
        name = "Training trials" if part == "train" else "Test trials"
        rows.append([name, ", ".join(f"{count} {label}" for label, count in counts.items())])
    if not len(rec.trials):
        rows.append(["Trials", "none: the file has no cues"])
    if others := [name for name in rec.all_classes if name not in rec.classes]:
        rows.append(["Other classes", ", ".join(others)])
    if rec.touches_gap.any():
        left_out = f"{rec.touches_gap.sum()}: rejected, or touching a gap or an end"
        rows.append(["Trials left out of averages", left_out])
    gaps = f"{len(rec.gaps)}, together {np.diff(rec.gaps).sum() / rec.sfreq:.1f} s"
    rows.append(["Gaps", gaps if len(rec.gaps) else "none"])
    rows.append(["Bad channels", ", ".join(rec.bads) or "none"])
    if rec.paradigm.citation:
        prefix = "Of the real data: " if rec.simulated else ""
        rows += [["Credit", prefix + rec.paradigm.credit], ["Cite", prefix + rec.paradigm.citation]]
    return rows


def _signal(rec: Recording) -> str:
    kind = "bipolar channels" if rec.bipolar else "channels"
    words = f"{len(rec.ch_names)} {kind} at {rec.sfreq:g} Hz, {rec.duration / 60:.1f} min"
    if not rec.continuous:
        words += " of separate trials"
    if (n_runs := len(np.unique(rec.trials.run))) > 1:
        words += f" in {n_runs} runs"
    return words
