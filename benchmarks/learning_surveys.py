"""Real surveys on the reef, wheat and aquarium photos, with the true annotation of each photo at hand."""

import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from quadrat._annotation.classes import ClassSpec
from quadrat._learner.backbone import default_backbone
from quadrat._media.records import Scan
from quadrat._survey.creating import NewSurvey, create_project, scan_folder
from quadrat._survey.project import predict
from quadrat._survey.transfer.importing import apply_import, plan_import

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

_SOURCES = {"reef": ("cover", "masks"), "wheat": ("cover", "masks"), "aquarium": ("count", "labels")}


@dataclass
class Habitat:
    folder: Path
    photos: Path
    task: str
    files: tuple
    classes: list
    truth: dict
    """By a photo's path, in the class ids of every survey that `survey` makes."""
    backbone: ClassVar[str] = default_backbone()

    @classmethod
    def load(cls, name, folder):
        task, labels = _SOURCES[name]
        photos = DATA / name / "photos"
        habitat = cls(folder, photos, task, scan_folder(photos).photos, _classes(name, labels), {})
        with habitat.survey(learn=False) as project:
            apply_import(project, plan_import(project, DATA / name / labels))
            assert len(project.classes.all) == len(habitat.classes)
            habitat.truth = {photo.path: project.annotations.get(photo.id) for photo in project.units.all}
        return habitat

    def survey(self, *, seed=0, model="none", files=None, learn=True):
        wanted = NewSurvey(
            self.photos,
            self.task,
            str(model),
            classes=self.classes,
            seed=seed,
            options={"learn": learn, "backbone": self.backbone},
        )
        path = self.folder / f"{uuid.uuid4().hex}.quadrat"
        project, _ = create_project(path, wanted, scan=Scan(tuple(files or self.files), ()))
        predict(project)
        return project

    def annotate(self, project, count, annotation_of=None):
        annotation_of = annotation_of or (lambda photo: self.truth[photo.path])
        drawn = [(photo.id, annotation_of(photo)) for photo in project.queue.upcoming(count)]
        project.annotations.import_annotations(drawn, source="truth", drawn=True)

    def last_season(self, count):
        """A model saved from the first photos by name, and the files that it has not seen."""
        with self.survey(files=self.files[:count]) as project:
            self.annotate(project, count)
            project.learning.save_model(self.folder / "last season.onnx")
        return self.folder / "last season.onnx", self.files[count:]


def _classes(name, labels):
    from quadrat._exchange.class_lists import read_classes

    found = next(path for path in (DATA / name).rglob("classes.*") if path.parent.name in (name, labels))
    return [ClassSpec(spec.name, countable=spec.countable) for spec in read_classes(found)]
