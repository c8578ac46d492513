"""An open project, and the parts through which everything else reaches it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from quadrat._core import Progress, SaveError, no_progress, real_path, stored_path
from quadrat._store import Backup, Change, LogEntry, Predictor, ProjectFile, Settings, Transaction
from quadrat._survey.editing.area import AreaEditor
from quadrat._survey.editing.classes import ClassEditor
from quadrat._survey.editing.design import DesignEditor
from quadrat._survey.editing.log import readable_log
from quadrat._survey.editing.quadrats import Quadrats
from quadrat._survey.editing.rescan import Rescanner
from quadrat._survey.estimation.estimator import Estimator
from quadrat._survey.estimation.inputs import InputGatherer
from quadrat._survey.estimation.model_only import ModelOnly
from quadrat._survey.estimation.revision import Revision
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.labels.late_classes import LateClasses
from quadrat._survey.learning.learning import Learning
from quadrat._survey.learning.prefill import Prefills
from quadrat._survey.options import configure
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.review.by_class import ClassReview
from quadrat._survey.review.rechecks import Rechecks
from quadrat._survey.sampling.leakage import LeakageCheck
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.sampling.rounds import Rounds
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.sites import Sites

SUFFIX = ".quadrat"


class Project:
    """An open project. Any thread may use it.

    Every change is on the disk when its call returns, or raises `SaveError` and changes nothing.
    """

    def __init__(self, file: ProjectFile) -> None:
        self._file = file
        units = self.units = Units(file)
        sites = self.sites = Sites(file, units)
        classes = self.classes = Classes(file)
        predictions = self.predictions = Predictions(file, units, sites, classes)
        annotations = self.annotations = Annotations(file, units, classes)
        late = self.late_classes = LateClasses(file, classes, annotations)
        self.revision = Revision(file, annotations, late, self.sites)
        self.class_editor = ClassEditor(file, classes, annotations, late, predictions)
        self.quadrats = Quadrats(file, units, predictions, annotations)
        queue = self.queue = UnitQueue(file, units, sites, classes, predictions, annotations)
        rounds = self.rounds = Rounds(file, units, sites, classes, annotations, queue)
        self.leakage = LeakageCheck(file, units, classes, predictions, annotations, queue)
        self.design = DesignEditor(file, sites, classes, predictions, annotations, queue, self.leakage)
        self.rescanner = Rescanner(file, units, self.sites, predictions, annotations, queue)
        self.area = AreaEditor(file, units, sites, predictions, annotations, queue)
        learning = self.learning = Learning(file, units, classes, predictions, annotations, queue, rounds)
        self.prefills = Prefills(file, units, predictions, learning.prefill_trainer)
        self.class_review = ClassReview(
            file, units, classes, predictions, annotations, learning.points.probabilities
        )
        self.rechecks = Rechecks(file, units, classes, predictions, annotations)
        model_only = ModelOnly(file, units, classes, predictions)
        source = InputGatherer(
            file,
            units,
            classes,
            predictions,
            annotations,
            queue,
            rounds,
            learning,
            self.sites,
            late,
            model_only,
        )
        self.estimates = Estimator(file, source, model_only, queue, rounds, self.sites, annotations)

    @classmethod
    def open(cls, path: Path, *, read_only: bool = False) -> Self:
        """Open a project. One copy of Quadrat may write to it; any number may read it, as it was then."""
        project = cls(ProjectFile.open(path.absolute(), read_only=read_only))
        if not project.read_only:
            # On a full disk the project still opens, and gives the same figures.
            with suppress(SaveError):
                project.revision.apply()
        return project

    @property
    def path(self) -> Path:
        return self._file.database.path

    @property
    def title(self) -> str:
        return self.settings.title or self.path.stem

    @property
    def read_only(self) -> bool:
        return self._file.database.read_only

    @property
    def settings(self) -> Settings:
        return self._file.settings.current

    @property
    def log(self) -> tuple[LogEntry, ...]:
        """The changes of design since the first draw."""
        return readable_log((*self._file.log.entries, *self.revision.unlogged))

    def configure(self, **options: Any) -> None:
        """Change any of the settings in `options.py`. The method and model change through `design`."""
        configure(self._file, self.units, self.sites, options, annotated=bool(self.annotations.ever_finished))

    def transaction(self) -> AbstractContextManager[Transaction]:
        """Make several changes as one. The block reads its own writes; afterwards `change` lists them."""
        return self._file.database.transaction()

    def observe(self, observer: Callable[[Change], object]) -> None:
        """Have `observer` told what each commit changed, on the thread that made it. It must be quick."""
        self._file.database.observe(observer)

    def faults(self) -> list[str]:
        """Damage to the file itself. It reads every page."""
        return self._file.faults()

    def back_up(self) -> Backup | None:
        """Take a backup. Called off the main thread on opening, it spares the first edit that wait."""
        return self._file.database.back_up()

    def save_elsewhere(self, path: Path) -> None:
        """Carry on in a copy. It works after the project's own drive has filled up or been unplugged."""
        folder, old_path = self.units.folder, self.path
        self._file.database.move_to(path.absolute())
        with self.transaction():
            self.units.point_at(folder)
            for predictor in self.predictions.predictors:
                if predictor.source.startswith("./"):
                    model = real_path(predictor.source.removeprefix("./"), old_path)
                    source = f"./{stored_path(model, self.path)}"
                    self.predictions.add_predictor(replace(predictor, source=source))

    def close(self) -> None:
        self._file.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def predict(project: Project, progress: Progress = no_progress, predictor: Predictor | None = None) -> int:
    """Run the survey's model, or a candidate, on the photos that it has not seen. Returns how many.

    With learning on, the photos that the learner has not seen are among them.
    It blocks. To pause, raise `CancelledError` from `progress`: what is done is kept, and a new call resumes.
    """
    predictor = predictor or project.predictions.predictor
    pending = project.predictions.pending(predictor)
    if not pending and not project.settings.learn:
        return 0
    # Imported late, because most commands never need onnxruntime.
    from quadrat._survey.prediction.run import PhotoProcessor, PredictionRun, jobs_for, workers_and_threads

    features = project.learning.features.cache if project.settings.learn else None
    # The queue, which gives the learner's order, waits for the model.
    units = project.units.all if pending else project.learning.pass_order()
    jobs = jobs_for(units, pending, features, progress)
    if not jobs:
        return 0
    workers, threads = workers_and_threads(jobs)
    model = project.predictions.open_model(predictor, threads) if predictor and pending else None
    processor = PhotoProcessor(project.units.folder, project.units.seen_by_model, model, features)
    run = PredictionRun(project.units, project.predictions, predictor, processor, jobs, progress)
    done = run.run(workers)
    if features:
        features.trim(unit.content_key for unit in project.learning.pass_order())
    return done
