"""Points in rounds through the real survey code, answered from the reef and wheat masks, with no model.

The gain is the mean squared error of 50 points on random photos over ours, at the same number of answers.

The bias is the intercept of a regression of the errors on three control variates, whose means are known to be
zero. They take most of the luck of the draw out of it. Figures after ± are the simulation's standard errors.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from stats_tables import print_header, print_row

from quadrat._annotation.classes import ClassSpec
from quadrat._exchange.tables.rows import read_table
from quadrat._survey.creating import NewSurvey, create_project, scan_folder
from quadrat._survey.sampling.rounds import PointAnswer
from quadrat._survey.units.structure import Structure

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SITES = 4
COMMON = 3
"""The percent cover above which a class counts in the gain and the bias."""
LATTICE = 48
PILOT_SEED = 10**6


class Habitat:
    def __init__(self, name, folder, options):
        self.name, self.folder, self.photos, self.options = name, folder, DATA / name / "photos", options
        self.scan = scan_folder(self.photos)
        rows = [row.cells for row in read_table(DATA / name / "masks" / "classes.csv", ("name",))]
        self.classes = [ClassSpec(row[1], countable=row[-1] != "no") for row in rows]
        self.countable = np.array([each.countable for each in self.classes])
        self.rows = {photo.path: row for row, photo in enumerate(self.scan.photos)}
        self.masks = [
            np.array(Image.open((DATA / name / "masks" / path).with_suffix(".png"))) for path in self.rows
        ]
        self.shares = np.array([np.bincount(m.ravel(), minlength=len(rows)) / m.size for m in self.masks])
        # Photos with neighbouring names come from the same dive or the same year.
        self.sites = np.arange(len(self.masks)) * SITES // len(self.masks)
        self.parts = np.array([self.sites >= 0, *(self.sites == site for site in range(SITES))])
        """The survey's photos, and then each site's."""
        self.truth = np.array([self.cover(self.shares[part]) for part in self.parts])
        self.metadata = folder / f"{name}.csv"
        lines = (f"{path},site {site}\n" for path, site in zip(self.rows, self.sites, strict=True))
        self.metadata.write_text("photo,place\n" + "".join(lines))
        self._fitter = None
        self._pilot = self._pilot_deviations()

    def cover(self, shares):
        totals = shares.sum(axis=-2)[..., self.countable]
        return 100 * totals / np.maximum(totals.sum(axis=-1, keepdims=True), 1e-12)

    def error_of_50_points(self, answers):
        generator, photos = np.random.default_rng(0), round(answers / 50)
        drawn = np.array([generator.permutation(len(self.shares))[:photos] for _ in range(20_000)])
        errors = self.cover(generator.multinomial(50, self.shares[drawn])) - self.cover(self.shares)
        return np.mean(errors**2, axis=0) * 50 * photos / answers

    def trial(self, seed, by_site):
        """Steps x (the survey, then the sites) x (estimate, low, high, SE, controls) x classes."""
        found, answers = [], []
        with self._survey(seed, by_site) as project:
            for more in np.diff([0, *self.options.answers]).tolist():
                answers += self._answer(project, more)
                tables = project.estimates.table(), *project.estimates.by_site("place")
                figures = [[[r.estimate, r.low, r.high, r.standard_error] for r in t.results] for t in tables]
                found.append(np.hstack([np.array(figures, float).swapaxes(1, 2), self._controls(answers)]))
        project.path.unlink()
        return found

    def _survey(self, seed, by_site):
        options = self.options
        survey = NewSurvey(
            self.photos,
            "cover",
            "none",
            classes=self.classes,
            seed=seed,
            metadata=self.metadata,
            structure=Structure(strata="place") if by_site else Structure(),
            points_per_round=options.points,
            options={"learn": options.learn} | ({"backbone": options.backbone} if options.backbone else {}),
        )
        project, _ = create_project(self.folder / f"{seed}.quadrat", survey, scan=self.scan)
        self.backbone = project.settings.backbone
        # The kernel values of the photos' cells are the same for every seed, and most of a trial's work.
        self._fitter = self._fitter or project.learning.points._fitter
        self._fitter._features, self._fitter._at_points = project.learning.features, {}
        project.learning.points._fitter = self._fitter
        return project

    def _answer(self, project, count):
        answers = []
        for point in project.rounds.upcoming(count):
            mask = self.masks[self.rows[point.unit.path]]
            answers.append(
                PointAnswer(point, int(mask[int(point.y * mask.shape[0]), int(point.x * mask.shape[1])]) + 1)
            )
        project.rounds.answer_all(answers)
        project.learning.refit()
        return answers

    def _pilot_deviations(self):
        """Photos x a lattice x classes: a separate survey's predictions, less each photo's mean."""
        steps = (np.arange(LATTICE) + 0.5) / LATTICE
        positions = [(x, y) for y in steps for x in steps]
        table = np.zeros((len(self.rows), LATTICE**2, len(self.classes)))
        with self._survey(PILOT_SEED, False) as project:
            self._answer(project, 1500)
            for unit in project.units.all:
                if found := project.learning.points.probabilities(unit, positions):
                    table[self.rows[unit.path]][:, np.array(list(found[0])) - 1] = [
                        list(p.values()) for p in found
                    ]
        project.path.unlink()
        return table - table.mean(axis=1, keepdims=True)

    def _controls(self, answers):
        """The plain mean's errors from the photos and from the points, and the pilot's deviation at those.

        Within a site the visited photos are a simple random sample, and each point is uniform in its photo.
        """
        rows = np.array([self.rows[each.point.unit.path] for each in answers])
        cells = [int(each.point.y * LATTICE) * LATTICE + int(each.point.x * LATTICE) for each in answers]
        said = np.eye(len(self.classes))[[each.class_id - 1 for each in answers]]
        site_means = np.array([self.shares[part].mean(axis=0) for part in self.parts[1:]])
        terms = np.array(
            [
                self.shares[rows] - site_means[self.sites[rows]],
                said - self.shares[rows],
                self._pilot[rows, cells],
            ]
        )[..., self.countable]
        weights = self.parts[1:, rows] / np.bincount(rows)[rows]
        by_site = np.einsum("sp,kpc->skc", weights / weights.sum(axis=1, keepdims=True), terms)
        controls = np.array([np.average(by_site, 0, self.parts[1:].sum(axis=1)), *by_site])
        return controls - self.truth[:, None] / 100 * controls.sum(axis=-1, keepdims=True)


def bias_in_standard_errors(errors, controls):
    """One estimate's, over the trials, and its simulation error."""
    columns = np.column_stack([np.ones(len(errors)), controls[:, controls.std(axis=0) > 1e-9]])
    inverse = np.linalg.inv(columns.T @ columns)
    fitted = inverse @ columns.T @ errors
    noise = np.sqrt(inverse[0, 0] * np.sum((errors - columns @ fitted) ** 2) / np.subtract(*columns.shape))
    return fitted[0] / errors.std(), noise / errors.std()


def summary(results, truth):
    """From trials x parts x figures x classes, and the parts' true cover."""
    estimate, low, high, error, *controls = np.moveaxis(results, -2, 0)
    covered = ((low <= truth + 1e-9) & (truth - 1e-9 <= high)).mean(axis=0)[truth > 0]
    common = truth > COMMON
    errors, controls = (estimate - truth)[:, common], np.array(controls)[:, :, common]
    bias, noise = np.transpose(list(map(bias_in_standard_errors, errors.T, controls.T)))
    worst, spread = np.abs(bias).argmax(), errors.std(axis=0)
    return (
        f"{covered.mean():.3f} / {covered.min():.3f}",
        f"{np.sqrt(np.mean(bias**2)):.3f} / {bias[worst]:+.3f} ± {noise[worst]:.3f}",
        f"{np.mean(np.sqrt(np.mean(error[:, common] ** 2, axis=0)) / spread):.2f}",
        f"{np.mean(np.mean((high - low)[:, common], axis=0) / (2 * 1.96 * spread)):.2f}",
    )


def gain(habitat, answers, estimates):
    """The geometric mean over the common classes, with a bootstrap's standard error."""
    common = habitat.truth[0] > COMMON
    squares = ((estimates - habitat.truth[0]) ** 2 / habitat.error_of_50_points(answers))[:, common]
    again = np.random.default_rng(0).integers(len(squares), size=(200, len(squares)))
    found, *resampled = (np.exp(-np.log(squares[rows].mean(axis=0)).mean()) for rows in (slice(None), *again))
    return f"{found:.1f} ± {np.std(resampled):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("habitats", nargs="*", default=["reef", "wheat"])
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--answers", type=int, nargs="+", default=[200, 560])
    parser.add_argument("--points", type=int, default=2, help="a photo, in each round")
    parser.add_argument("--learn", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--backbone", help="the default one, if not given")
    parser.add_argument(
        "--by-site", action=argparse.BooleanOptionalAction, help="draw by site; both ways, if not given"
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save every trial's figures there")
    options = parser.parse_args()
    measures = "coverage, mean / worst", "bias / SE, typical / worst", "stated / true SE", "width / 3.92 SE"
    print_header("photos", "drawn", "answers", "of", "gain", *measures)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.habitats:
            habitat = Habitat(name, Path(folder), options)
            for by_site in (False, True) if options.by_site is None else (options.by_site,):
                results = np.array([habitat.trial(seed, by_site) for seed in range(options.trials)])
                drawn = "by site" if by_site else "as a whole"
                if options.keep:
                    np.savez(options.keep / f"{name} {drawn}", results=results, truth=habitat.truth)
                for answers, found in zip(options.answers, results.swapaxes(0, 1), strict=True):
                    row, gained = (name, drawn, str(answers)), gain(habitat, answers, found[:, 0, 0])
                    print_row(*row, "survey", gained, *summary(found[:, :1], habitat.truth[:1]))
                    print_row(*row, "sites", "", *summary(found[:, 1:], habitat.truth[1:]))
    print(f"\n{options.trials} trials with “{habitat.backbone}”, in {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
