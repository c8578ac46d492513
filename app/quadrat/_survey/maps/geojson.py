"""Writing a survey of mosaics as GeoJSON: its annotations, its tiles and its boundaries."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from quadrat._annotation import NO_CLASS, Boxes, Mask, Points
from quadrat._core import Progress, QuadratError, no_progress, replacing
from quadrat._media import LONGITUDE_LATITUDE, Mosaic, is_on_earth, patches_of, to_map
from quadrat._store import Unit
from quadrat._survey.maps.overview import learned_values
from quadrat._survey.maps.rings import Polygon, nested, signed_area
from quadrat._survey.project import Project
from quadrat._survey.units.boundaries import ground_of

Feature = dict[str, Any]

_DIGITS = 9
"""In degrees, a tenth of a millimetre."""
_UNIT_SQUARE = np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1)])


def write_geojson(project: Project, path: Path, progress: Progress = no_progress) -> list[str]:
    """Write the annotations to `path`, and the tiles and any boundaries beside it. Returns what to tell."""
    units, first = project.units, project.area.first_mosaic()
    systems = {each.crs: each for file in units.by_file.values() if (each := _mosaic(project, file[0]))}
    on_earth = all(map(is_on_earth, systems.values()))
    if not on_earth and len(systems) > 1:
        raise QuadratError("These mosaics lie in different local grids, so no one map can hold them all.")
    crs = LONGITUDE_LATITUDE if on_earth else None
    layers = {
        path: _annotations(project, crs, progress),
        _beside(path, "tiles"): _tiles(project, crs, progress),
    }
    if any(not each.only_on for each in project.area.boundaries):
        layers[_beside(path, "boundaries")] = _boundaries(project, first, crs)
    with ExitStack() as stack:
        for target, features in layers.items():
            _write(stack.enter_context(replacing(target)), features, None if on_earth else first.crs)
    others = " and ".join(each.name for each in list(layers)[1:])
    local = [] if on_earth else ["The mosaic is not placed on the Earth, so they are in its own coordinates."]
    draft = [] if project.area.draft is None else ["Boundaries that are not applied yet are left out."]
    return [f"Wrote the annotations to {path}, and beside it {others}.", *local, *draft]


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.stem}-{ending}{path.suffix}")


def _mosaic(project: Project, tile: Unit) -> Mosaic:
    source = project.units.source(tile)
    assert isinstance(source, Mosaic)
    return source


def _write(path: Path, features: Iterable[Feature], local_grid: str | None) -> None:
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if local_grid:
        head["crs"] = {"type": "name", "properties": {"name": local_grid}}
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        for number, feature in enumerate(features):
            file.write((",\n" if number else "\n") + json.dumps(feature, ensure_ascii=False, allow_nan=False))
        file.write("\n]}\n")


def _tiles(project: Project, crs: str | None, progress: Progress) -> Iterator[Feature]:
    units, finished, classes = project.units, project.annotations.finished, project.classes.countable
    predictor, cover = project.predictions.predictor, project.settings.task == "cover"
    predicted = project.predictions.matrix() if predictor else None
    unpredicted = {*project.predictions.failures(), *(u.id for u in project.predictions.pending(predictor))}
    counted, late = {unit.id for unit in project.queue.counted()}, project.late_classes.by_unit
    drafted, scale, ending = project.annotations.drafted, 100 if cover else 1, " %" if cover else ""
    learned = (scale * learned_values(project)).round(4)
    has_learned = not np.isnan(learned).all()
    for row, tile in enumerate(units.all):
        progress(row, len(units.all))
        done = finished.get(tile.id)
        if done is None:
            status = "begun" if tile.id in drafted else "not annotated"
        else:
            status = "unusable" if done.kind == "unusable" else "annotated"
        properties = _identity(project, tile) | {
            "area_m2": round(units.area_m2(tile) or 0, 6),
            "status": status,
            "in_estimate": tile.id in counted,
        }
        for column, each in enumerate(classes):
            seen = done and status == "annotated" and each.id not in late.get(tile.id, ())
            value = done.measured.by_class.get(each.id, 0.0) if done and seen else None
            properties[f"annotated {each.name}{ending}"] = None if value is None else round(scale * value, 4)
            if predicted is not None:
                guess = None if tile.id in unpredicted else round(scale * float(predicted[row, column]), 4)
                properties[f"predicted {each.name}{ending}"] = guess
            if has_learned:
                value = float(learned[row, column])
                properties[f"learned {each.name}{ending}"] = None if np.isnan(value) else value
        rings = [np.array(ring) for ring in tile.outline.rings] if tile.outline else [_UNIT_SQUARE]
        yield _feature(_polygons(_on_map(project, tile, nested(rings), crs)), properties)


def _annotations(project: Project, crs: str | None, progress: Progress) -> Iterator[Feature]:
    finished, names = sorted(project.annotations.finished), {c.id: c.name for c in project.classes.all}
    for done, unit_id in enumerate(finished):
        progress(done, len(finished))
        tile = project.units.get(unit_id)
        marks = list(_marks(project, tile))
        placed = _on_map(project, tile, [polygon for _, _, polygon in marks], crs)
        for (kind, class_id, polygon), rings in zip(marks, placed, strict=True):
            properties = {"class": names[class_id], "kind": kind, **_identity(project, tile)}
            if len(polygon[0]) == 1:
                yield _feature({"type": "Point", "coordinates": rings[0][0].tolist()}, properties)
                continue
            mosaic = _mosaic(project, tile)
            share = abs(signed_area(polygon[0])) - sum(abs(signed_area(hole)) for hole in polygon[1:])
            area = share * tile.width * mosaic.pixel_width_m * tile.height * mosaic.pixel_height_m
            yield _feature(_polygons([rings]), properties | {"area_m2": round(area, 8)})


def _marks(project: Project, tile: Unit) -> Iterator[tuple[str, int, Polygon]]:
    """The kind, class and shape, in fractions of the tile, of whatever counts on it."""
    annotation = project.annotations.get(tile.id)

    def counts(x: float, y: float) -> bool:
        return bool(tile.outline.contains(x, y)) if tile.outline else 0 <= x <= 1 and 0 <= y <= 1

    if isinstance(annotation, Boxes):
        for box in (box for box in annotation.boxes if counts(*box.centre)):
            size = box.right - box.left, box.bottom - box.top
            if all(size):
                yield "box", box.class_id, [_UNIT_SQUARE * size + (box.left, box.top)]
            else:
                yield "dot", box.class_id, [np.array([box.centre])]
    elif isinstance(annotation, Points):
        for point in annotation.points:
            if point.class_id != NO_CLASS and counts(point.x, point.y):
                yield "random point", point.class_id, [np.array([(point.x, point.y)])]
    elif isinstance(annotation, Mask):
        rows, columns = annotation.labels.shape
        for class_id, rings in patches_of(annotation.labels * ground_of(tile, columns, rows)):
            yield "painted area", class_id, [ring / (columns, rows) for ring in rings]


def _boundaries(project: Project, mosaic: Mosaic, crs: str | None) -> Iterator[Feature]:
    for each in project.area.boundaries:
        if each.only_on:  # It is part of that mosaic's outline, which the tiles have.
            continue
        if each.crs == crs:
            rings = [np.array(ring) for ring in each.rings]
        else:
            rings = [to_map(mosaic, ring, crs) for ring in each.in_pixels(mosaic)]
        if rings:
            yield _feature(_polygons([rings]), {"quadrat_role": each.role, "zone": each.name or None})


def _identity(project: Project, tile: Unit) -> dict[str, Any]:
    structure = project.sites.structure
    fields = {"site": structure.strata, "transect": structure.replicate, "period": structure.period}
    places = {role: project.sites.value(field, tile) for role, field in fields.items() if field}
    return {"tile": tile.name, **places}


def _on_map(project: Project, tile: Unit, polygons: Sequence[Polygon], crs: str | None) -> list[Polygon]:
    """All in one conversion, which costs the same for few points as for many."""
    rings = [ring for polygon in polygons for ring in polygon]
    if not rings:
        return []
    assert tile.place.rectangle
    pixels = np.vstack(rings) * (tile.width, tile.height) + tile.place.rectangle[:2]
    points = to_map(_mosaic(project, tile), pixels, crs)
    if crs:  # A tile on the 180th meridian must not stretch round the globe.
        points[:, 0] -= 360 * np.round((points[:, 0] - points[0, 0]) / 360)
    placed = iter(np.split(points.round(_DIGITS), np.cumsum([len(ring) for ring in rings])))
    return [[next(placed) for _ in polygon] for polygon in polygons]


def _polygons(polygons: Sequence[Polygon]) -> dict[str, Any]:
    """Closed, with outer rings anticlockwise and holes clockwise, as RFC 7946 asks."""
    coordinates = []
    for polygon in polygons:
        turned = (
            ring if (signed_area(ring) > 0) == (n == 0) else ring[::-1] for n, ring in enumerate(polygon)
        )
        coordinates.append([[*ring.tolist(), ring[0].tolist()] for ring in turned])
    if len(coordinates) == 1:
        return {"type": "Polygon", "coordinates": coordinates[0]}
    return {"type": "MultiPolygon", "coordinates": coordinates}


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> Feature:
    return {"type": "Feature", "properties": properties, "geometry": geometry}
