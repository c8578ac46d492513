"""The nine methods: what each is called, how it draws and how it estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Keys
from quadrat._stats.designs import expansion, schemes
from quadrat._stats.designs.expansion import Expansion
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.designs.random_numbers import generation_keys, were_drawn_with
from quadrat._stats.estimators import auto, published
from quadrat._stats.estimators.terms import DrawnSample, TotalEstimates

STATISTICS_VERSION = 3
"""Raise it whenever a release gives other figures from the same annotations, so that projects can say so."""

DEFAULT_METHOD = "auto"
PAPER = (
    "Hamilton, M., Lai, J., Sheldon, D. and Maji, S. (2026). Scalable model-assisted multi-target estimation "
    "in large image collections. Conference on Uncertainty in Artificial Intelligence."
)
INTERVAL_SENTENCE = (
    "Confidence intervals are score intervals on the design-based variance, with Student's quantile, widened "
    "on each side for the skew of the residuals and for occurrences and false detections not yet met."
)
_FEWEST_TO_TRUST = 10


@dataclass(frozen=True)
class Method:
    """A sampling design with its estimator. The window, the command line and the report offer each one."""

    name: str
    title: str
    summary: str
    """One plain sentence, for choosing."""
    description: str
    """One sentence for the methods section of a paper."""
    design: type[schemes.SamplingScheme]
    expansion: Callable[[DrawnQueue, int], Expansion]
    estimator: Callable[[DrawnSample], TotalEstimates]
    needed_per_class: int = 0
    trusted_per_class: int = 0
    tied_to_classes: bool = False
    """Whether the queue must be drawn again when the class columns or their predictions change."""
    corrects_predictions: bool = True
    """Whether the estimate starts from the predicted total, and so inherits its false positives."""
    uses_learner: bool = False
    """Whether the estimator takes the learner's cross-fitted predictions too."""
    site_expansion: Callable[[DrawnQueue, Bools, int], Expansion] | None = None
    """Weights that sum to a site's size. Without them, a site takes the survey's weights."""

    @property
    def draws_by_predictions(self) -> bool:
        """Whether the queue depends on the predictions, and so must wait for them."""
        return self.design.uses_predictions

    @property
    def with_replacement(self) -> bool:
        """Whether a photo can be drawn more than once."""
        return self.expansion in (expansion.with_replacement, expansion.by_turns)

    @property
    def supports_sites(self) -> bool:
        """Whether it can draw by site, and take transects as replicates. Years need nothing of a method."""
        return self.design in (schemes.Shuffle, schemes.Priority)

    @property
    def uses_predictions(self) -> bool:
        """Whether a model has any bearing on the queue or the estimate."""
        return self.draws_by_predictions or self.corrects_predictions

    def photos_needed(self, classes: int) -> int:
        """Drawn photos before the first estimate. Known photos do not count towards it."""
        return 2 + self.needed_per_class * classes

    def photos_to_trust(self, classes: int) -> int:
        """Drawn photos before which it is too early to trust the estimates."""
        return _FEWEST_TO_TRUST + self.trusted_per_class * classes


_UNIFORM_DRAW = "Photos were drawn by simple random sampling without replacement"
_MIXTURE_DRAW = (
    "Photos were drawn with replacement, with probability proportional to the Euclidean norm of their "
    "predicted class values"
)
_SUBSET_DRAW = (
    "One photo per class was drawn with probability proportional to its predicted value and the rest by "
    "simple random sampling without replacement (Midzuno-Sen sampling)"
)
_REGRESSED = "regression on the predictions for all classes (Hamilton et al. 2026)."

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "auto",
            "Auto",
            "Favours photos of rare classes and learns how far to trust the model: the best choice for "
            "most surveys.",
            "Photos were drawn without replacement by priority sampling (Duffield et al. 2007), with weights "
            "that favour classes predicted to be rare, and totals were estimated with a model-assisted "
            "difference estimator (after Hamilton et al. 2026), the predictions being calibrated for each "
            "class by a blend of ridge regressions and corrected by "
            "leave-one-out residuals, whose inverse-probability weights were scaled to sum to the number of "
            "photos.",
            schemes.Priority,
            expansion.by_priority,
            auto.auto,
            uses_learner=True,
            site_expansion=expansion.by_priority_within,
        ),
        Method(
            "uniform",
            "Uniform",
            "Plain random photos, with no help from the model.",
            f"{_UNIFORM_DRAW}, and totals were estimated from the sample mean, without model predictions.",
            schemes.Shuffle,
            expansion.without_replacement,
            published.expanded,
            corrects_predictions=False,
        ),
        Method(
            "difference",
            "Difference",
            "Random photos measure the model's average error, which is then taken off: good when the model "
            "is accurate.",
            f"{_UNIFORM_DRAW}, and totals were estimated with the difference estimator, which adds the "
            "expanded sample residuals to the predicted total (Hamilton et al. 2026).",
            schemes.Shuffle,
            expansion.without_replacement,
            published.difference,
        ),
        Method(
            "regression",
            "Regression",
            "Random photos show which classes the model confuses: needs several times more photos than "
            "classes.",
            f"Photos were drawn uniformly with replacement, and totals were estimated by {_REGRESSED}",
            schemes.EvenMixture,
            expansion.with_replacement,
            published.regression,
            needed_per_class=1,
            trusted_per_class=5,
        ),
        Method(
            "round-robin",
            "Round-robin",
            "The classes take turns to pick a photo where the model sees them: only for a few classes and a "
            "very good model.",
            "The classes took turns to draw a photo, with replacement and with probability proportional to "
            "their predicted value, and each total was estimated from that class's own draws by importance "
            "sampling (Hamilton et al. 2026).",
            schemes.RoundRobin,
            expansion.by_turns,
            published.round_robin,
            corrects_predictions=False,
            needed_per_class=1,
            trusted_per_class=10,
            tied_to_classes=True,
        ),
        Method(
            "mixture",
            "Mixture",
            "Favours photos in which the model sees a lot: good for common classes among empty photos.",
            f"{_MIXTURE_DRAW}, and totals were estimated by importance sampling (Hamilton et al. 2026).",
            schemes.Mixture,
            expansion.with_replacement,
            published.expanded,
            corrects_predictions=False,
        ),
        Method(
            "mixture-regression",
            "Mixture with regression",
            "Favours full photos and corrects for confused classes: needs several times more photos than "
            "classes.",
            f"{_MIXTURE_DRAW}, and totals were estimated by importance sampling with {_REGRESSED}",
            schemes.Mixture,
            expansion.with_replacement,
            published.regression,
            needed_per_class=1,
            trusted_per_class=5,
        ),
        Method(
            "subset",
            "Subset",
            "One photo for each class, then random ones, to rescale the model's totals: steady when the "
            "model runs high or low.",
            f"{_SUBSET_DRAW}, and totals were estimated with the ratio estimator (Hamilton et al. 2026), or "
            "with the difference estimator for classes that drew the same first photo.",
            schemes.Subset,
            expansion.after_first_stage,
            published.subset,
            needed_per_class=1,
            trusted_per_class=1,
            tied_to_classes=True,
        ),
        Method(
            "subset-regression",
            "Subset with regression",
            "Subset, corrected for confused classes: needs several times more photos than classes.",
            f"{_SUBSET_DRAW}, and totals were estimated with the ratio estimator after {_REGRESSED}",
            schemes.Subset,
            expansion.after_first_stage,
            published.subset_regression,
            needed_per_class=1,
            trusted_per_class=6,
            tied_to_classes=True,
        ),
    )
}


def check_method(method: str) -> None:
    if method not in METHODS:
        raise ValueError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")


def draw_queue(method: str, predictions: Floats, keys: Keys, known: Bools | None = None) -> DrawnQueue:
    """Draw the queue for n x m predictions. `known` marks the photos annotated before the first draw."""
    known = np.zeros(len(keys), bool) if known is None else known
    rest = np.flatnonzero(~known)
    if not len(rest):
        return DrawnQueue(method, np.arange(len(keys)), known=len(keys))
    predictions = np.asarray(predictions, np.float64) if predictions.shape[1] else np.zeros((len(keys), 1))
    if known.any():
        keys = _keys_for_the_rest(METHODS[method], predictions, keys, known)
        predictions = predictions[rest]
    queue = METHODS[method].design(predictions).draw(method, keys[rest], len(rest))
    order = np.concatenate([np.flatnonzero(known), rest[queue.order]])
    return replace(queue, order=order, known=len(keys) - len(rest))


def _keys_for_the_rest(method: Method, predictions: Floats, keys: Keys, known: Bools) -> Keys:
    """The same keys, unless they drew the known photos in a way that would bias a queue of the others.

    That happens when a project is made again with the same seed, and its earlier work is imported first.
    """
    if not were_drawn_with(keys, known):
        return keys
    count = int(known.sum())
    if (
        method.design.resumable
        and known[method.design(predictions).draw(method.name, keys, count).order[:count]].all()
    ):
        return keys
    return _keys_for_the_rest(method, predictions, generation_keys(keys, 1), known)
