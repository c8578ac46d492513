"""Auto's error with learning against its error without, over many replayed surveys.

A replay calls the learner and the statistics as a project does, without the project file. The first seed is
also run as a real project, and the two must agree.
"""

from dataclasses import replace

import numpy as np
from learning_surveys import Habitat

from quadrat._annotation.measuring import measure
from quadrat._annotation.point_layout import lay_out_points
from quadrat._annotation.records import Points
from quadrat._core.performance import one_blas_thread
from quadrat._learner.crossfit.examples import TrainingExample
from quadrat._learner.crossfit.folds import cross_fitted
from quadrat._stats.designs.random_numbers import folds, photo_keys
from quadrat._stats.estimates import estimate
from quadrat._stats.fitting import fit
from quadrat._stats.methods import draw_queue
from quadrat._stats.population import Population, Sample
from quadrat._stats.quantity import Quantity


def reef_painted(folder, seeds):
    return Replay(Habitat.load("reef", folder)).figures(30, seeds)


def reef_points(folder, seeds):
    return Replay(Habitat.load("reef", folder), points=10).figures(30, seeds)


def wheat_painted(folder, seeds):
    return Replay(Habitat.load("wheat", folder)).figures(30, seeds)


def aquarium(folder, seeds):
    return Replay(Habitat.load("aquarium", folder)).figures(60, seeds)


def reef_with_a_model(folder, seeds):
    habitat = Habitat.load("reef", folder)
    model, others = habitat.last_season(20)
    return Replay(habitat, model=model, files=others).figures(30, seeds)


class Replay:
    def __init__(self, habitat, points=0, **survey):
        self.habitat, self.points, self.survey = habitat, points, survey

    def figures(self, annotated, seeds):
        with self.habitat.survey(**self.survey) as project:
            # The replay is of the learner of whole photos. rounds.py measures the prediction at each point.
            project._file.settings.update(predict_at_points=False)
            self._take_from(project, annotated)
            real = [
                [getattr(r, end) for r in project.estimates.table().results]
                for end in ("estimate", "low", "high")
            ]
        with one_blas_thread():  # as in a project: more threads round differently
            trials = np.array([self._trial(seed, annotated) for seed in range(seeds)])
        assert np.allclose(trials[0, 1], real, rtol=1e-6), "the replay differs from a real project"
        totals = self.values.sum(axis=0)
        truth = 100 * totals / totals.sum() if self.habitat.task == "cover" else totals
        errors = trials[:, :, 0] - truth
        held = ((trials[:, :, 1] <= truth) & (truth <= trials[:, :, 2])).mean(axis=0)
        squared, spread = (errors**2).mean(axis=0), errors.std(axis=0)
        columns = {
            "squared_error": squared[1] / squared[0],
            "coverage": held[1],
            "coverage_without": held[0],
            "bias_in_se": errors[:, 1].mean(axis=0) / spread[1],
            "bias_without": errors[:, 0].mean(axis=0) / spread[0],
            "early_coverage": held[3],
            "early_coverage_without": held[2],
            "early_bias": errors[:, 3].mean(axis=0) / spread[3],
        }
        rows = {
            each.name: {key: float(c[k]) for key, c in columns.items()} for k, each in enumerate(self.classes)
        }
        summary = {
            "median_squared_error": np.median(columns["squared_error"]),
            "worst_squared_error": columns["squared_error"].max(),
            **{f"mean_{key}": c.mean() for key, c in columns.items() if "coverage" in key},
            "worst_bias_in_se": np.abs(columns["bias_in_se"]).max(),
            "noise_in_a_bias": seeds**-0.5,
        }
        return rows | {key: float(value) for key, value in summary.items()}

    def _take_from(self, project, annotated):
        self.photos, self.classes = project.units.all, project.classes.countable
        self.predicted = project.predictions.matrix()
        self.values = np.array([self._row(self.habitat.truth[photo.path]) for photo in self.photos])
        self.habitat.annotate(
            project, annotated, lambda photo: self._annotation(photo, project.queue.key_of(photo.id))
        )
        project.learning.refit()
        self.summaries = [project.learning.features.summary(photo) for photo in self.photos]
        scope = project.learning._scope(project.queue.stratum())
        inputs = project.learning._periods[""].cross_fitter.inputs(scope, scope.units)
        self.inputs = replace(inputs, summary_of=self.summaries.__getitem__)
        predictor = project.predictions.predictor
        self.sketches = [project.predictions.raw_sketch(predictor, p.id) for p in self.photos]
        self.whole_examples = [
            self._example(row, self.habitat.truth[p.path]) for row, p in enumerate(self.photos)
        ]

    def _trial(self, seed, annotated):
        """Without and with learning; then the same at a third of the photos, as the history draws it."""
        keys = photo_keys(seed, [photo.identity for photo in self.photos])
        plain = Population(draw_queue("auto", self.predicted, keys, None), self.predicted)
        rows = plain.queue.order[:annotated].tolist()
        if self.points:
            answers = {row: self._annotation(self.photos[row], int(keys[row])) for row in rows}
            examples = {row: self._example(row, answer) for row, answer in answers.items()}
            values = np.array([self._row(answer) for answer in answers.values()])
            sample = Sample(values, points=np.full(annotated, float(self.points)))
        else:
            examples, sample = {row: self.whole_examples[row] for row in rows}, Sample(self.values[rows])
        learned = plain.with_learned(cross_fitted(replace(self.inputs, folds=folds(keys)), examples))
        quantity = Quantity(
            countable=np.ones(len(self.classes), bool) if self.habitat.task == "cover" else None
        )
        found = [
            estimate(fit(population, sample.first(count)), quantity)
            for count in (annotated, annotated // 3)
            for population in (plain, learned)
        ]
        return [(each.estimate, each.low, each.high) for each in found]

    def _annotation(self, photo, key):
        truth = self.habitat.truth[photo.path]
        if not self.points:
            return truth
        rows, columns = truth.labels.shape
        laid = lay_out_points(key, self.points, "stratified", None, columns / rows).points
        return Points(
            tuple(replace(p, class_id=int(truth.labels[int(p.y * rows), int(p.x * columns)])) for p in laid)
        )

    def _example(self, row, annotation):
        return TrainingExample.of(
            self.summaries[row], self.habitat.task, annotation, None, self.sketches[row]
        )

    def _row(self, annotation):
        by_class = measure(annotation).by_class
        return [by_class.get(each.id, 0) for each in self.classes]
