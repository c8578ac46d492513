"""The plain black or white margin of a mosaic whose file does not mark it as empty."""

import cv2
import numpy as np

from quadrat._core import Progress, QuadratError, no_progress
from quadrat._media import Mosaic, outline_of, read_overview, to_map
from quadrat._survey.maps.rings import nested
from quadrat._survey.units.boundaries import Boundary
from quadrat._survey.units.catalogue import Units

_SIDE = 2400
_NOISE = 4
"""How far JPEG compression may take a plain colour from black or white."""
_SMALLEST_SHARE = 2e-4


def plain_margins(units: Units, progress: Progress = no_progress) -> list[Boundary]:
    """Polygons that leave out each plain patch at a mosaic's edge, to about a thousandth of its side."""
    boundaries = []
    for file in (tiles[0].file for tiles in units.by_file.values()):
        mosaic = units.sources[file.fingerprint]
        assert isinstance(mosaic, Mosaic)
        if not mosaic.plain_margin:
            continue
        rgb = read_overview(units.folder, file, (0, 0, file.width, file.height), _SIDE, progress)
        plain = (
            rgb.max(axis=2) <= _NOISE if mosaic.plain_margin == "black" else rgb.min(axis=2) >= 255 - _NOISE
        )
        # Opening cuts off the shadows or the surf that touch the margin, and closing fills its specks.
        mask, square = plain.view(np.uint8), np.ones((5, 5), np.uint8)
        smooth = cv2.morphologyEx(cv2.morphologyEx(mask, cv2.MORPH_OPEN, square), cv2.MORPH_CLOSE, square)
        patches = np.asarray(cv2.connectedComponents(smooth)[1], np.int32)
        at_edge = np.unique(np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]]))
        large = np.bincount(patches.ravel())[at_edge] >= _SMALLEST_SHARE * patches.size
        rings = outline_of(np.isin(patches, at_edge[large & (at_edge > 0)]))
        if rings is None:
            raise QuadratError(f"{file.path} is plain {mosaic.plain_margin} all over.")
        for polygon in nested([np.array(ring) for ring in rings]):
            placed = (to_map(mosaic, ring * (file.width, file.height), None).tolist() for ring in polygon)
            corners = tuple(tuple((x, y) for x, y in ring) for ring in placed)
            boundaries.append(Boundary("excluded", corners, None, only_on=file.fingerprint))
    if not boundaries:
        raise QuadratError(
            "No mosaic of this survey has a plain black or white margin that counts as ground."
        )
    return boundaries
