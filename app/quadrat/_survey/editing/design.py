"""Changing the method, model or structure in mid-survey. Annotations are kept, and the queue is redrawn."""

from dataclasses import replace

from quadrat._annotation import NO_CLASS
from quadrat._core import Progress, QuadratError, no_progress, photo_count, point_count, some_names
from quadrat._stats import METHODS
from quadrat._store import Predictor, ProjectFile
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.prediction.predictors import PredictorSpec
from quadrat._survey.sampling.design import check_method
from quadrat._survey.sampling.leakage import LeakageCheck
from quadrat._survey.sampling.order import QueueProgress
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.units.fields import DATE_TAKEN
from quadrat._survey.units.sites import Sites
from quadrat._survey.units.structure import Structure

_TRAINED = "it was, or may have been, trained on annotated photos"


class DesignEditor:
    """Changes the method, the model and the structure.

    For a model: `propose` it, `declare_trained` if it `needs_asking` and was, `predict`, `preview`, `change`.
    """

    def __init__(
        self,
        file: ProjectFile,
        sites: Sites,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
        leakage: LeakageCheck,
    ) -> None:
        self._file = file
        self._sites = sites
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue
        self._leakage = leakage

    def propose(self, proposed: PredictorSpec) -> Predictor:
        """Make a model or a file of predictions the candidate. Its classes match the survey's by name."""
        old = self._predictions.candidate
        names = tuple(spec.name for spec in proposed.classes)
        if old and proposed.kind == "model" and (old.sha256, old.class_names) == (proposed.sha256, names):
            return self._predictions.mark(old, self._saw_sample(proposed, old))
        matches = (self._classes.named(name) for name in names)
        predictor = Predictor(
            id=self._file.settings.current.last_predictor_id + 1,
            kind=proposed.kind,
            task=self._file.settings.current.task,
            name=proposed.name,
            source=proposed.source,
            sha256=proposed.sha256,
            class_names=names,
            class_ids=tuple(match.id if match else NO_CLASS for match in matches),
            threshold=proposed.threshold,
        )
        with self._file.database.transaction():
            self.withdraw()
            self._predictions.add_predictor(predictor)
            self._predictions.save(predictor, proposed.results)
            predictor = self._with_omitted_periods(predictor)
            self._file.settings.update(candidate=predictor.id, last_predictor_id=predictor.id)
            if proposed.table:
                layouts = proposed.table.added_to(self._file.settings.current.table_layouts)
                self._file.settings.update(table_layouts=layouts)
            return self._predictions.mark(predictor, self._saw_sample(proposed, predictor))

    def could_have_seen_sample(self, predictor: Predictor) -> bool:
        """Whether a predictor may have been trained on photos whose errors the estimates rest on."""
        bundled = predictor.kind == "model" and not predictor.source.startswith("./")
        return not bundled and bool(self._leakage.sampled_under(predictor))

    def spares_sample(self, candidate: Predictor) -> bool:
        """Whether a candidate is only for periods with no annotated photo drawn yet, such as next year."""
        return bool(self._leakage.sampled) and not self._leakage.sampled_under(candidate)

    def needs_asking(self, candidate: Predictor) -> bool:
        """Whether only the user can say if a candidate was trained on the annotated photos."""
        present = self._predictions.predictor
        same = present is not None and present.sha256 == candidate.sha256
        return self.could_have_seen_sample(candidate) and not (candidate.saw_sample or same)

    def declare_trained(self, predictor: Predictor) -> Predictor:
        """Note that a predictor was trained on annotated photos. `change` then draws the others afresh."""
        return self._predictions.mark(predictor, as_trained(predictor).saw_sample)

    def draws_afresh(self, method: str, predictor: Predictor | None) -> bool:
        """Whether a change takes the annotated photos as known, and starts a new sample of the others.

        A method that ignores the predictions keeps its sample, until it is changed for one that uses them.
        """
        if predictor is None or not predictor.saw_sample:
            return False
        return METHODS[method].uses_predictions or not self._file.settings.current.drawn

    def cost(self, method: str, predictor: Predictor | None) -> str:
        """What a change would do to the estimates, in words. Nothing is changed."""
        check_method(method, self._sites.structure)
        present, version = self._predictions.predictor, ""
        if present and predictor and present.name == predictor.name and present.sha256 != predictor.sha256:
            version = f"This is another version of {predictor.name} than the survey's. "
        return version + self._catching_up(method, predictor) + self._periods_moved(method, predictor)

    def _periods_moved(self, method: str, predictor: Predictor | None) -> str:
        """A sentence that names the periods whose figures a change moves, in a survey of several."""
        strata, present = self._queue.design.strata, self._predictions.predictor
        afresh = self.draws_afresh(method, predictor)
        same_method = method == self._file.settings.current.method and not afresh
        same_model = (predictor and predictor.id) == (present and present.id)
        if len(strata) < 2 or (same_method and (same_model or not METHODS[method].uses_predictions)):
            return ""
        kept = self._predictions.unchanged_periods(predictor) if predictor and same_method else []
        finished = self._annotations.finished
        begun = [each.name for each in strata if any(unit.id in finished for unit in each.units)]
        if moved := [name for name in begun if name not in kept]:
            return f" The figures of {some_names(moved)} will change."
        return f" The figures of {some_names(begun)} stay as they are." if begun else ""

    def _catching_up(self, method: str, predictor: Predictor | None) -> str:
        if predictor is None or not self.draws_afresh(method, predictor):
            return catch_up_sentence(self.preview(method, predictor))
        cause = (
            f"Quadrat takes it that “{predictor.name}” has seen part of the survey: {predictor.saw_sample}."
        )
        if not self._leakage.sampled:
            return (
                f"{cause} So the photos get a new random order. If you have annotations of those "
                "photos, import them first, and the estimates use them in full."
            )
        return (
            f"{cause} Its errors there say nothing of the other photos. So the "
            f"{photo_count(len(self._annotations.finished))} annotated so far will stand alone, and the "
            "other photos are reshuffled. There is no estimate until a few more are annotated, and the "
            "intervals start wide again."
        )

    def withdraw(self) -> None:
        """Forget the candidate."""
        if candidate := self._predictions.candidate:
            with self._file.database.transaction():
                self._predictions.drop_predictor(candidate)
                self._file.settings.update(candidate=None)

    def preview(self, method: str, predictor: Predictor | None) -> QueueProgress:
        """Where the survey would stand. `predictor` is the present one, the candidate, or None."""
        check_method(method, self._sites.structure)
        needs_model = METHODS[method].draws_by_predictions and not self._sites.structure.by_site
        if needs_model and (pending := self._predictions.pending(predictor)):
            raise QuadratError(
                f"The model has still to look at {len(pending):,} photos. Let it finish first."
            )
        if self.draws_afresh(method, predictor):
            known = len(self._annotations.finished)
            return replace(
                self._queue.progress(), counted=known, beforehand=known, waiting_for=None, to_catch_up=0
            )
        unchanged = (method, predictor) == (self._file.settings.current.method, self._predictions.predictor)
        in_photos = unchanged and not self._file.settings.current.points_per_round
        return self._queue.progress() if in_photos else self._queue.preview(method, predictor)

    def change(self, method: str, predictor: Predictor | None, *, never_trained: bool = False) -> None:
        """Make the change, and log it, with the user's word if that is `never_trained` on the sample."""
        check_method(method, self._sites.structure)
        old_method, old = self._file.settings.current.method, self._predictions.predictor
        with self._file.database.transaction():
            if method != old_method:
                self._file.settings.update(method=method)
                self._file.record_change(f"Changed the method from {old_method} to {method}.")
            if (predictor and predictor.id) != (old and old.id):
                if old:
                    self._predictions.drop_predictor(old)
                if predictor is None:
                    self.withdraw()
                self._file.settings.update(predictor=predictor and predictor.id, candidate=None)
                entry = f"Changed the model from {_described(old)} to {_described(predictor)}."
                if never_trained and predictor and not predictor.saw_sample:
                    entry += " It was declared not to have been trained on the annotated photos."
                self._file.record_change(entry)
            adopted = self._predictions.predictor
            if adopted and self.draws_afresh(method, adopted):
                known = list(self._annotations.finished)
                self._queue.restart(known)
                self._predictions.mark(adopted, "")
                self._file.record_change(
                    f"Took the {photo_count(len(known))} annotated so far as known, and drew the others "
                    f"afresh, because of “{adopted.name}”: {adopted.saw_sample}."
                )

    def preview_structure(
        self, structure: Structure, progress: Progress = no_progress, method: str | None = None
    ) -> QueueProgress:
        """Where the survey would stand with other sites, transects or years, and perhaps another method."""
        method = method or self._file.settings.current.method
        structure, fields = self._sites.resolve(structure, progress)
        check_method(method, structure)
        if (structure, method) == (self._sites.structure, self._file.settings.current.method):
            return self._queue.progress()
        return self._queue.preview(method, self._predictions.predictor, fields.layout(structure))

    def change_structure(self, structure: Structure, progress: Progress = no_progress) -> None:
        """Set the sites, transects and years, and log it. For EXIF dates it opens the photos."""
        structure, fields = self._sites.resolve(structure, progress)
        check_method(self._file.settings.current.method, structure)
        old = self._sites.structure
        with self._file.database.transaction():
            self._sites.keep_structure(structure, fields.columns.get(DATE_TAKEN))
            if structure != old:
                self._file.record_change(
                    f"Changed the structure from {old.described()} to {structure.described()}."
                )

    def _with_omitted_periods(self, candidate: Predictor) -> Predictor:
        """A file of predictions, with the present ones for each period that it says nothing of."""
        present, strata = self._predictions.predictor, self._queue.design.strata
        if present is None or candidate.kind != "file" or len(strata) < 2:
            return candidate
        silent = self._predictions.says_nothing_of
        omitted = [e for e in strata if silent(candidate, e.units) and not silent(present, e.units)]
        if not omitted:
            return candidate
        # The present classes keep their matches, which the user may have set.
        matches = dict(zip(present.class_names, present.class_ids, strict=True))
        names = (*candidate.class_names, *(name for name in matches if name not in candidate.class_names))
        matches = dict(zip(candidate.class_names, candidate.class_ids, strict=True)) | matches
        joined = replace(
            candidate,
            name=" + ".join(dict.fromkeys([*present.name.split(" + "), candidate.name])),
            class_names=names,
            class_ids=tuple(matches[name] for name in names),
        )
        self._predictions.add_predictor(joined)
        if names != candidate.class_names:
            self._predictions.carry_over(candidate, joined, [unit for e in strata for unit in e.units])
        self._predictions.carry_over(present, joined, [unit for e in omitted for unit in e.units])
        return joined

    def _saw_sample(self, proposed: PredictorSpec, candidate: Predictor) -> str:
        present = self._predictions.predictor
        if present and present.sha256 == candidate.sha256:
            return present.saw_sample
        return self._leakage.evidence(proposed, candidate)


def as_trained(predictor: Predictor) -> Predictor:
    """A predictor as `declare_trained` would leave it, for asking the cost."""
    return replace(predictor, saw_sample=predictor.saw_sample or _TRAINED)


def _described(predictor: Predictor | None) -> str:
    return f"{predictor.name} (SHA-256 {predictor.sha256[:12]})" if predictor else "none"


def catch_up_sentence(after: QueueProgress) -> str:
    """What a change of method or model would cost, to say before it is made."""
    if not after.annotated:
        return "Nothing has been annotated yet, so this costs no work."
    if not after.to_catch_up:
        return "Every annotation is kept, and the estimates use them all."
    total = point_count(after.annotated) if after.in_points else f"{after.annotated:,}"
    return (
        f"Every annotation is kept, and the estimates use {after.counted:,} of the {total} at "
        f"once. Annotate {after.to_catch_up:,} more, and they rest on {after.annotated:,} again."
    )
