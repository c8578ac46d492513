"""The survey's photos: where they are, which part of each counts, and how large that part is."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from quadrat._annotation import Region
from quadrat._core import Memo, real_path, resolved, some_names, stored_path
from quadrat._exchange import PartIndex, PhotoIndex
from quadrat._media import LeftOut, MediaDescription, Mosaic, Place
from quadrat._store import ProjectFile, Settings, Unit
from quadrat._survey.units.cutting import Cutting

_USUAL_MARGIN = 100


class Units:
    """The survey's units, and the owner of their table."""

    def __init__(self, file: ProjectFile) -> None:
        self._file = file
        self._index: Memo[PhotoIndex] = Memo()
        self._by_name: Memo[dict[str, Unit]] = Memo()
        self._by_file: Memo[dict[str, list[Unit]]] = Memo()
        self._by_cell: Memo[dict[tuple[str, float | None, int, int], Unit]] = Memo()
        self._georeferenced: Memo[bool] = Memo()
        self._cutting: Memo[Cutting] = Memo()
        self._rows: Memo[dict[int, int]] = Memo()
        self._folder: Memo[Path] = Memo()

    @property
    def all(self) -> tuple[Unit, ...]:
        """The photos in the survey. Every per-photo array has its rows in this order."""
        return self._file.units.in_survey

    @property
    def by_id(self) -> Mapping[int, Unit]:
        """Every unit that the survey has had, those that have left it included."""
        return self._file.units.by_id

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return self._file.units.left_out

    @property
    def cutting(self) -> Cutting:
        return self._cutting.get([], lambda: Cutting.of(self._file.settings.current))

    @property
    def noun(self) -> str:
        """What the scientist calls a unit: “photo”, “tile” or “frame”."""
        return self.cutting.noun

    @property
    def file_noun(self) -> str:
        """What the scientist calls one of the survey's files: “photo”, or “file” where they are cut up."""
        return "file" if self.cutting else "photo"

    @property
    def sources(self) -> Mapping[str, MediaDescription]:
        """The videos and mosaics, by fingerprint."""
        return self._file.sources.all

    @property
    def georeferenced(self) -> bool:
        """Whether every unit is a tile of a mosaic."""
        units = self.all
        return self._georeferenced.get([units], lambda: bool(units) and all(map(self.is_of_mosaic, units)))

    @property
    def by_file(self) -> Mapping[str, Sequence[Unit]]:
        """The units in the survey, by their file's path."""
        units = self.all

        def derive() -> dict[str, list[Unit]]:
            by_file = defaultdict(list)
            for unit in units:
                by_file[unit.path].append(unit)
            return dict(by_file)

        return self._by_file.get([units], derive)

    @property
    def rows(self) -> dict[int, int]:
        """Each photo's place in `all`, by its id."""
        units = self.all
        return self._rows.get([units], lambda: {unit.id: row for row, unit in enumerate(units)})

    @property
    def index(self) -> PhotoIndex:
        """The units' files, each once, and the tiles or frames that are cut from them."""
        units = self.all
        return self._index.get([units, self.folder], lambda: index_of(units, self.folder, self.cutting))

    @property
    def folder(self) -> Path:
        settings = self._file.settings.current
        project = self._file.database.path
        return self._folder.get(
            [settings.photo_folder, settings.last_photo_folder, project], self._find_folder
        )

    def get(self, unit_id: int) -> Unit:
        return self._file.units.by_id[unit_id]

    def at(self, name: str) -> Unit:
        units = self.all
        return self._by_name.get([units], lambda: {unit.name: unit for unit in units})[name]

    def named(self, name: str) -> Sequence[Unit]:
        """All the units of the file with this path, or else the one unit with this name."""
        return (self.cutting and self.by_file.get(name)) or [self.at(name)]

    def source(self, unit: Unit) -> MediaDescription | None:
        return self.sources.get(unit.file.fingerprint)

    def is_of_mosaic(self, unit: Unit) -> bool:
        """Whether it takes its scale from its file's coordinates, and from nothing else."""
        return isinstance(self.source(unit), Mosaic)

    def full_size(self, unit: Unit) -> tuple[int, int]:
        """A unit's width and height, were it not a tile at its picture's edge."""
        if not unit.place.rectangle:
            return unit.width, unit.height
        width, height = self.cutting.tile_pixels(self.source(unit))
        return min(width, unit.file.width), min(height, unit.file.height)

    def share_of_a_tile(self, unit: Unit) -> float:
        """The part of a full tile that counts in this one. It is 1 for a photo or a frame."""
        width, height = self.full_size(unit)
        return unit.width * unit.height / (width * height) * (unit.outline.share if unit.outline else 1)

    def with_margin(self, unit: Unit) -> Place:
        """A tile with the margin round it, as far as the picture goes. Any other unit has no margin."""
        if not unit.place.rectangle:
            return unit.place
        (x, y, width, height), margin = unit.place.rectangle, self._margin(unit)
        left, top = max(0, x - margin), max(0, y - margin)
        right, bottom = min(unit.file.width, x + width + margin), min(unit.file.height, y + height + margin)
        return Place(unit.place.moment, (left, top, right - left, bottom - top))

    def seen_by_model(self, unit: Unit) -> Place:
        """As `with_margin`, but made up to the same size at the picture's edges, and so to the same scale."""
        if not unit.place.rectangle:
            return unit.place
        (x, y, *own), margin = unit.place.rectangle, self._margin(unit)
        (full_width, full_height), file = self.full_size(unit), unit.file
        width = min(file.width, max(own[0], full_width) + 2 * margin)
        height = min(file.height, max(own[1], full_height) + 2 * margin)
        left, top = min(max(0, x - margin), file.width - width), min(max(0, y - margin), file.height - height)
        return Place(unit.place.moment, (left, top, width, height))

    def neighbours(self, unit: Unit) -> list[Unit]:
        """The tiles in the survey that touch this one."""
        if not unit.place.rectangle:
            return []
        units = self.all
        by_cell = self._by_cell.get([units], lambda: {self._cell(each): each for each in units})
        path, moment, column, row = self._cell(unit)
        cells = ((path, moment, column + x, row + y) for y in (-1, 0, 1) for x in (-1, 0, 1) if x or y)
        return [by_cell[cell] for cell in cells if cell in by_cell]

    def location(self, unit: Unit) -> Path:
        return self.folder / unit.path

    def look_reachable(self) -> bool:
        """Whether a few of the photos are there; `Rescanner.find` looks at all of them."""
        return not self.all or self._holds_photos(self.folder)

    def region(self, unit: Unit) -> Region | None:
        """The part of a unit that counts: a tile's outline, or a quadrat."""
        return unit.outline or unit.region or self._file.settings.current.region

    def region_beforehand(self, unit: Unit) -> Region | None:
        """As `region`, but without a quadrat of its own, which may depend on its having been drawn."""
        return unit.outline or self._file.settings.current.region

    def height_cm(self, unit: Unit) -> float | None:
        """The seabed from the whole picture's top edge to its bottom, by its own scale or the survey's."""
        return unit.height_cm or surveys_height_cm(unit, self._file.settings.current)

    def turned(self) -> list[Unit]:
        """The units that are portrait where most are landscape, or the other way round."""
        mostly_portrait = self.mostly_portrait
        oblong = (unit for unit in self.all if unit.file.width != unit.file.height)
        return [unit for unit in oblong if is_portrait(unit) != mostly_portrait]

    @property
    def mostly_portrait(self) -> bool:
        return sum(map(is_portrait, self.all)) > sum(unit.file.width > unit.file.height for unit in self.all)

    def area_m2(self, unit: Unit) -> float | None:
        """The seabed inside the photo's quadrat, if it has a scale."""
        height = self.height_cm(unit)
        return None if height is None else seabed_area(unit, height, self.region(unit))

    def put(self, units: Sequence[Unit]) -> None:
        """Add units, or replace those that have their ids."""
        self._file.units.put(units)

    def put_sources(self, sources: Mapping[str, MediaDescription]) -> None:
        self._file.sources.put(sources)

    def replace_left_out(self, files: Iterable[LeftOut]) -> None:
        self._file.units.replace_left_out(files)

    def leave_out(self, files: Sequence[LeftOut]) -> None:
        """Take photos that have turned out to be unreadable out of the survey."""
        with self._file.database.transaction():
            self._file.units.put([self.at(file.path)._replace(in_survey=False) for file in files])
            self._file.units.replace_left_out([*self.left_out, *files])
            self._file.record_change(f"Left out as unreadable: {some_names(file.path for file in files)}.")

    def point_at(self, folder: Path) -> None:
        self._file.settings.update(**folder_settings(folder, self._file.database.path))

    def _margin(self, unit: Unit) -> int:
        """A tenth of a tile's side. Small tiles get up to a quarter, so that a large animal is seen whole."""
        side = max(self.full_size(unit))
        return max(side // 10, min(side // 4, _USUAL_MARGIN))

    def _cell(self, unit: Unit) -> tuple[str, float | None, int, int]:
        assert unit.place.rectangle
        width, height = self.cutting.tile_pixels(self.source(unit))
        left, top, _, _ = unit.place.rectangle
        return unit.path, unit.place.moment, left // width, top // height

    def _find_folder(self) -> Path:
        settings = self._file.settings.current
        beside = real_path(settings.photo_folder, self._file.database.path)
        candidates = (beside, Path(settings.last_photo_folder)) if settings.last_photo_folder else ()
        return next((folder for folder in candidates if self._holds_photos(folder)), beside)

    def _holds_photos(self, folder: Path) -> bool:
        sample = self.all[:: max(1, len(self.all) // 8)]
        try:
            return any((folder / unit.path).is_file() for unit in sample)
        except OSError:
            return False


def index_of(units: Sequence[Unit], folder: Path, cutting: Cutting) -> PhotoIndex:
    if cutting:
        return PartIndex(units, folder, cutting.tile_text)
    return PhotoIndex([unit.file for unit in units], folder)


def folder_settings(folder: Path, project: Path) -> dict[str, str]:
    return {"photo_folder": stored_path(folder, project), "last_photo_folder": resolved(folder).as_posix()}


def is_portrait(unit: Unit) -> bool:
    return unit.file.height > unit.file.width


def surveys_height_cm(unit: Unit, settings: Settings) -> float | None:
    """A unit's height by the survey's scale, which gives a camera the same area however it was held."""
    if settings.height_cm is None or settings.scaled_side == "height":
        return settings.height_cm
    side = (min if settings.scaled_side == "short" else max)(unit.file.width, unit.file.height)
    return settings.height_cm * (unit.file.height / side)


def seabed_area(unit: Unit, height_cm: float, region: Region | None) -> float:
    """In m², from the height of the whole picture."""
    area = (height_cm / 100) ** 2 * unit.file.width / unit.file.height * (region.share if region else 1)
    return area * (unit.width * unit.height / (unit.file.width * unit.file.height))
