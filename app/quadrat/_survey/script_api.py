"""The public face of a project, for scripts. It is the command line, in Python."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from quadrat._annotation import ClassSpec
from quadrat._exchange import column_key, read_classes
from quadrat._learner import backbone_named
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.json_output import estimate_json
from quadrat._survey.project import Project, predict
from quadrat._survey.transfer.importing import apply_import, plan_import
from quadrat._survey.transfer.point_answers import apply_answers, plan_answers
from quadrat._survey.units.cutting import Cutting, parse_tile_size
from quadrat._survey.units.structure import Structure

StrPath = str | os.PathLike[str]


class Survey:
    """An open project file. Use it in a `with` block, or call `close`. Bad input raises `QuadratError`."""

    def __init__(self, path: StrPath, *, read_only: bool = False) -> None:
        """With `read_only`, a project can be opened while the window has it too."""
        self._project = Project.open(Path(path), read_only=read_only)

    @classmethod
    def create(
        cls,
        path: StrPath,
        photos: StrPath,
        *,
        task: Literal["cover", "count"],
        model: StrPath | None = None,
        classes: StrPath | Sequence[str] | None = None,
        method: str = "auto",
        seed: int | None = None,
        predictions: StrPath | None = None,
        metadata: StrPath | None = None,
        learn: bool = True,
        backbone: Literal["strong", "fast"] | None = None,
        points: int | None = None,
        tile: int | str | None = None,
        frame_every: float | None = None,
        strata: str | None = None,
        replicate: str | None = None,
        period: str | None = None,
        quadrat: str | None = None,
        columns: Mapping[str, str] | None = None,
        unit: str | None = None,
        answers: Mapping[str, str | int] | None = None,
    ) -> Self:
        """As `quadrat new`. `classes` is a file, or a list of names.

        The last three are as for `import_annotations`, and are about the predictions, or else the metadata.
        """
        given = _answers(columns, unit, answers)
        if isinstance(classes, str | os.PathLike):
            specs = read_classes(Path(classes))
        else:
            specs = tuple(ClassSpec(name) for name in classes or ())
        tile_size, in_metres = parse_tile_size(str(tile)) if tile else (0, False)
        survey = NewSurvey(
            Path(photos),
            task,
            model=None if model is None else os.fspath(model),
            predictions=None if predictions is None else Path(predictions),
            classes=specs,
            method=method,
            seed=seed,
            metadata=None if metadata is None else Path(metadata),
            prediction_answers=given,
            metadata_answers={} if predictions else given,
            structure=Structure(strata or "", replicate or "", period or "", quadrat or ""),
            points_per_round=points or 0,
            cutting=Cutting(tile_size, in_metres, frame_every or 0),
            videos_as_transects=replicate is None,
            options={"learn": learn, **({"backbone": backbone_named(backbone)} if backbone else {})},
        )
        create_project(Path(path), survey)[0].close()
        return cls(path)

    def predict(self) -> None:
        """As `quadrat predict`."""
        predict(self._project)

    def next_photos(self, count: int = 1, *, site: str | None = None, period: str | None = None) -> list[str]:
        """As `quadrat next`: paths relative to the photo folder."""
        return [photo.name for photo in self._project.queue.upcoming(count, site=site, period=period)]

    def next_points(
        self, count: int, *, site: str | None = None, period: str | None = None
    ) -> list[tuple[str, float, float]]:
        """As `quadrat next --points`: each point's photo, and x and y as fractions of the upright photo."""
        points = self._project.rounds.upcoming(count, site=site, period=period)
        return [(point.unit.name, point.x, point.y) for point in points]

    def import_annotations(
        self,
        source: StrPath,
        *,
        next_count: int | None = None,
        overwrite: bool = False,
        skip_empty: bool = False,
        class_map: Mapping[str, str] | None = None,
        columns: Mapping[str, str] | None = None,
        unit: str | None = None,
        answers: Mapping[str, str | int] | None = None,
    ) -> int:
        """As `quadrat import`. Returns the number of photos imported.

        `class_map` is `--map`, `columns` gives roles by heading, and `answers` holds any other flag that
        says how to read the file, by its name: `{"blanks": "zero", "points": 50}`.
        """
        given = _answers(columns, unit, answers)
        if not columns and (
            answered := plan_answers(self._project, Path(source), class_map=class_map, overwrite=overwrite)
        ):
            apply_answers(self._project, answered)
            return answered.photos
        plan = plan_import(
            self._project, Path(source), next_count=next_count, answers=given, class_map=class_map
        )
        return apply_import(self._project, replace(plan, overwrite=overwrite, skip_empty=skip_empty))

    def estimate(
        self, *, by: str | None = None, measure: str | None = None, period: str | None = None
    ) -> dict[str, Any]:
        """What `quadrat estimate --json` prints."""
        self._project.learning.refit()
        return estimate_json(self._project, measure, by, period=period)

    def close(self) -> None:
        self._project.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _answers(
    columns: Mapping[str, str] | None, unit: str | None, others: Mapping[str, str | int] | None
) -> dict[str, str]:
    answers = {key: str(answer) for key, answer in (others or {}).items()}
    answers |= {column_key(heading): role for heading, role in (columns or {}).items()}
    return answers | ({"unit": unit} if unit else {})
