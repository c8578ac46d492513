"""Cross-validate marine-life over runs of photos, with its rescorer and without, for both of its cards.

Each fold follows the two recipes from the start, thresholds included, without the runs that it leaves out.
"""

from pathlib import Path

import numpy as np
from count_figures import Found, balanced_cuts, figures, table
from detector_export import detect, export_balanced
from job import start
from marine_life import DECODING, trained_detector
from marine_life_data import CLASSES, read_shots, runs_of
from marine_life_rescorer import Rescorer, View, mirrored_views, rescored, trained_head, views_of

FOLDS = 5


def predicted(
    training: list[View], mirrored: list[View], left_out: list[View], work: Path
) -> tuple[list[Found], list[Found]]:
    """The boxes on the photos that are left out, from the detector and then from the rescorer."""
    work.mkdir(exist_ok=True)
    shots, path = [view.shot for view in training], work / "model.onnx"
    if not path.exists():
        export_balanced(trained_detector(shots, work / "detector.pt"), DECODING, CLASSES, shots, path)
    head = trained_head(training + mirrored, work / "head.pt")
    cuts = balanced_cuts(rescored(Rescorer(head), detect(path, shots), training), shots, len(CLASSES))
    found = detect(path, [view.shot for view in left_out])
    return found, rescored(Rescorer(head, cuts), found, left_out)


def main() -> None:
    job = start("marine-life", __doc__)
    shots = read_shots(job.data)
    views, mirrored = views_of(shots), mirrored_views(job.data)
    runs, order = np.array(runs_of([shot.name for shot in shots])), list[int]()
    by_card: dict[str, list[Found]] = {"model.card.json": [], "card.json": []}
    for fold in range(FOLDS):
        left_out, kept = np.flatnonzero(runs % FOLDS == fold), np.flatnonzero(runs % FOLDS != fold)
        parts = [views[i] for i in kept], [mirrored[i] for i in kept], [views[i] for i in left_out]
        results = predicted(*parts, job.work / f"marine-life-fold{fold}")
        for found, more in zip(by_card.values(), results, strict=True):
            found += more
        order += left_out.tolist()
    for card_name, found in by_card.items():
        measured = figures(found, [shots[i] for i in order], runs[order].tolist(), CLASSES)
        job.record({"cross_validated": measured}, card_name)
        print(table(measured))


if __name__ == "__main__":
    main()
