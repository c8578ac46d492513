"""Small GeoTIFFs, written by GDAL, with polygons and surveys on them."""

import json

import numpy as np
import rasterio
from rasterio import warp
from rasterio.enums import ColorInterp
from rasterio.transform import Affine

from quadrat._annotation.classes import ClassSpec
from quadrat._survey.creating import NewSurvey, create_project
from quadrat._survey.units.cutting import Cutting

UTM = "EPSG:32755"
TEN_CM = Affine(0.1, 0, 500_000, 0, -0.1, 8_000_000)


def ground(width=300, height=200, seed=0):
    """No value is 0 or 255, which files use for no data."""
    return np.random.default_rng(seed).integers(20, 235, (height, width, 3), np.uint8)


def write_mosaic(path, pixels=None, crs=UTM, transform=TEN_CM, has_data=None, marked_by="alpha", **options):
    """`marked_by` is "alpha", "mask", "mask file" or "value"; `overviews` lists their factors."""
    bands = np.atleast_3d(ground() if pixels is None else pixels).transpose(2, 0, 1)
    overviews, palette = options.pop("overviews", ()), options.pop("palette", None)
    alpha = has_data is not None and marked_by == "alpha"
    if has_data is not None:
        fill = options.setdefault("nodata", 0) if marked_by == "value" else 0
        bands = np.where(has_data, bands, fill).astype(bands.dtype)
    if alpha:
        bands = np.concatenate([bands, [has_data.astype(bands.dtype) * 255]])
    count, height, width = bands.shape
    path.parent.mkdir(parents=True, exist_ok=True)
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=marked_by != "mask file"),
        rasterio.open(
            path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **options
        ) as file,
    ):
        if alpha:
            file.colorinterp = [*file.colorinterp[:-1], ColorInterp.alpha]
        if palette:
            file.write_colormap(1, palette)
        file.write(bands)
        if has_data is not None and marked_by.startswith("mask"):
            file.write_mask(has_data)
        if overviews:
            file.build_overviews(overviews)
    return path


def enclosed(rings, width, height):
    """The pixels whose centres an odd number of the rings enclose, by casting a ray from each."""
    if rings is None:
        return np.ones((height, width), bool)
    x, y = (np.arange(width) + 0.5) / width, (np.arange(height)[:, None] + 0.5) / height
    inside = np.zeros((height, width), bool)
    for ring in rings:
        for (x0, y0), (x1, y1) in zip(ring, [*ring[1:], ring[0]], strict=True):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def utm(*corners):
    """From metres east and south of the usual mosaic's corner."""
    return tuple((500_000 + x, 8_000_000 - y) for x, y in corners)


def box(left, top, right, bottom):
    return utm((left, top), (right, top), (right, bottom), (left, bottom))


def degrees(ring):
    return np.transpose(warp.transform(UTM, "EPSG:4326", *np.transpose(ring))).tolist()


def geojson(path, *features, **members):
    listed = [
        {
            "type": "Feature",
            "properties": values,
            "geometry": {"type": "Polygon", "coordinates": [[*r, r[0]]]},
        }
        for r, values in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed, **members}))
    return path


def mosaic_project(folder, task="count", **options):
    """An open survey of photos/bay.tif, which is 30 by 20 m, in 24 tiles."""
    write_mosaic(folder / "photos/bay.tif", **options)
    classes = [ClassSpec("seal")] if task == "count" else [ClassSpec("kelp"), ClassSpec("sand")]
    chosen = {"classes": classes, "seed": 1, "cutting": Cutting(5, True), "options": {"learn": False}}
    return create_project(folder / "a.quadrat", NewSurvey(folder / "photos", task, "none", **chosen))[0]
