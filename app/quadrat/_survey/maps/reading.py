"""Reading the area to survey, or its zones, from GeoJSON."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quadrat._annotation import name_key
from quadrat._core import JsonNode, Progress, QuadratError, no_progress, some_names
from quadrat._exchange import read_json
from quadrat._media import LONGITUDE_LATITUDE, Mosaic, Ring, Rings, is_known_system, is_on_earth
from quadrat._survey.maps.margins import plain_margins
from quadrat._survey.project import Project
from quadrat._survey.units.boundaries import Boundary, Role

_USUAL_NAMES = ("zone", "site", "name", "label")
_OTHER_FORMATS = (".shp", ".gpkg", ".kml", ".kmz", ".gpx", ".zip")
_CODE = re.compile(r"(EPSG|ESRI|OGC)(?:[:/][\d.]*)?[:/](\w+)$", re.IGNORECASE)
_MOST_CORNERS = 200_000
_WITHOUT_AREA = ("Point", "MultiPoint", "LineString", "MultiLineString")


@dataclass(frozen=True)
class _Feature:
    polygons: tuple[Rings, ...]
    properties: dict[str, str]


@dataclass(frozen=True)
class PolygonFile:
    """The polygons of a GeoJSON file."""

    path: Path
    features: tuple[_Feature, ...]
    crs: str | None
    notes: tuple[str, ...]

    @property
    def name_fields(self) -> list[str]:
        """The properties that every polygon has a value for, and so could name the zones."""
        return [key for key in self.features[0].properties if all(key in f.properties for f in self.features)]

    @property
    def usual_name_field(self) -> str | None:
        """The one that plainly names the zones, if any does."""
        by_key = {name_key(key): key for key in self.name_fields}
        usual = [by_key[key] for key in _USUAL_NAMES if key in by_key]
        lone = all(len(each.properties) == 1 for each in self.features)
        return next(iter(usual or (self.name_fields if lone else ())), None)

    def boundaries(self, role: Role, name_field: str | None = None) -> tuple[Boundary, ...]:
        """Its polygons in one role. Of a file that Quadrat wrote, only those that had this role."""
        features = self.features
        if "quadrat_role" in self.name_fields:
            features = tuple(each for each in features if each.properties["quadrat_role"] == role)
            if not features:
                raise QuadratError(f"{self.path} holds no polygon whose quadrat_role is “{role}”.")
            return tuple(
                Boundary(role, rings, self.crs, each.properties.get("zone", ""))
                for each in features
                for rings in each.polygons
            )
        names = self._zone_names(name_field) if role == "zone" else [""] * len(features)
        return tuple(
            Boundary(role, rings, self.crs, name)
            for each, name in zip(features, names, strict=True)
            for rings in each.polygons
        )

    def _zone_names(self, chosen: str | None) -> list[str]:
        present = dict.fromkeys(key for each in self.features for key in each.properties)
        if not (chosen or present):
            return [f"Zone {number}" for number in range(1, len(self.features) + 1)]
        partly_named = next((key for key in present if name_key(key) in _USUAL_NAMES), "")
        wanted = name_key(chosen or self.usual_name_field or partly_named)
        found = next((key for key in present if name_key(key) == wanted), None)
        if found is None:
            problem = f"has no property called “{chosen}”" if chosen else "does not say what names its zones"
            choices = f" Choose from (--zone-field): {some_names(present, 8)}." if present else ""
            raise QuadratError(f"{self.path} {problem}.{choices}")
        if blank := [str(n) for n, each in enumerate(self.features, 1) if found not in each.properties]:
            raise QuadratError(f"{self.path}: polygon {some_names(blank)} has no “{found}” to name its zone.")
        spellings: dict[str, str] = {}
        names = (each.properties[found] for each in self.features)
        return [spellings.setdefault(name_key(name), name) for name in names]


@dataclass(frozen=True)
class AreaFiles:
    """The GeoJSON files that give a survey its boundaries. None takes away those of its role."""

    by_role: Mapping[Role, Path | None] = field(default_factory=dict)
    zone_field: str | None = None
    exclude_margins: bool = False
    """Also leave out the plain black or white margins that the mosaics do not mark as empty."""

    def __bool__(self) -> bool:
        return bool(self.by_role or self.exclude_margins)


def boundaries_from(
    files: AreaFiles, project: Project, progress: Progress = no_progress
) -> tuple[list[Boundary], list[str]]:
    """The present boundaries with those of the files in their roles' place, and notes on the files."""
    mosaic, notes = project.area.first_mosaic(), list[str]()
    # A file of ground to leave out adds to the margins, and only “none” takes them away.
    keep_margins = not files.exclude_margins and files.by_role.get("excluded", Path()) is not None
    boundaries = [
        each
        for each in project.area.boundaries
        if (keep_margins if each.only_on else each.role not in files.by_role)
    ]
    if files.exclude_margins:
        boundaries += plain_margins(project.units, progress)
    for role, path in files.by_role.items():
        if path:
            polygons = read_polygons(path, mosaic)
            boundaries += polygons.boundaries(role, files.zone_field)
            notes += polygons.notes
    return boundaries, notes


def read_polygons(path: Path, mosaic: Mosaic) -> PolygonFile:
    """Read GeoJSON that is meant for this mosaic, or for others beside it."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise QuadratError(f"{path} is not GeoJSON. Open it in a GIS such as QGIS, and export it as GeoJSON.")
    document = read_json(path)
    every = list(_features(document))
    features = tuple(each for each in every if each.polygons)
    if not features:
        raise QuadratError(f"{path} holds no polygons. Points and lines enclose no ground.")
    notes = []
    if passed_over := len(every) - len(features):
        notes.append(f"Passed over {passed_over:,} of the features in {path.name}, which are not polygons.")
    corners = [corner for each in features for rings in each.polygons for ring in rings for corner in ring]
    if len(corners) > _MOST_CORNERS:
        raise QuadratError(f"{path} has more than {_MOST_CORNERS:,} corners. Simplify it in a GIS.")
    crs = _stated_system(document)
    if not is_on_earth(mosaic):
        crs = None
    elif crs is None and all(abs(x) <= 360 and abs(y) <= 90 for x, y in corners):
        crs = LONGITUDE_LATITUDE
    elif crs is None:
        crs = mosaic.crs
        notes.append(f"{path.name} is not in degrees, so it is taken to be in the mosaic's own coordinates.")
    elif not is_known_system(crs):
        raise QuadratError(f"{path} is in an unknown coordinate system. Export it in WGS 84 (EPSG:4326).")
    return PolygonFile(path, features, crs, tuple(notes))


def _stated_system(document: JsonNode) -> str | None:
    """Today's GeoJSON is always in degrees, but QGIS writes a layer's own system in the older way."""
    if (stated := document.optional("crs")) is None:
        return None
    properties = stated["properties"]
    if code := properties.optional("code"):
        return f"{stated['type'].text()}:{code.text()}"
    name = properties["name"].text()
    return f"{found[1].upper()}:{found[2]}" if (found := _CODE.search(name)) else name


def _features(node: JsonNode) -> Iterator[_Feature]:
    kind = node["type"].text()
    if kind == "FeatureCollection":
        for each in node["features"].items():
            yield from _features(each)
    elif kind == "Feature":
        geometry = node.optional("geometry")
        values: dict[str, Any] = node.get("properties", {}).mapping()
        plain = (key for key, value in values.items() if isinstance(value, str | int | float))
        texts = {key: node["properties"][key] for key in plain if str(values[key]).strip()}
        names = {key: str(v.value) if isinstance(v.value, bool) else v.text() for key, v in texts.items()}
        yield _Feature(tuple(_polygons(geometry)) if geometry else (), names)
    else:
        yield _Feature(tuple(_polygons(node)), {})


def _polygons(geometry: JsonNode) -> Iterator[Rings]:
    kind = geometry["type"].text()
    if kind == "GeometryCollection":
        for each in geometry["geometries"].items():
            yield from _polygons(each)
    elif kind in ("Polygon", "MultiPolygon"):
        coordinates = geometry["coordinates"]
        for polygon in [coordinates] if kind == "Polygon" else coordinates.items():
            if rings := tuple(map(_ring, polygon.items())):
                yield rings
    elif kind not in _WITHOUT_AREA:
        raise geometry["type"].wrong("a type of GeoJSON, such as “Feature” or “Polygon”")


def _ring(node: JsonNode) -> Ring:
    corners = []
    for position in node.items():
        if len(numbers := position.numbers()) < 2:
            raise position.wrong("two or three numbers")
        corners.append((numbers[0], numbers[1]))
    if len(set(corners)) < 3:
        raise node.error("a polygon needs at least three corners")
    return tuple(corners[:-1] if corners[0] == corners[-1] else corners)
