"""The flags of new and set that give a survey of mosaics its area and zones."""

import argparse
from pathlib import Path

from quadrat._cli.terminal import progress_bar, tell
from quadrat._core import QuadratError
from quadrat._survey import AreaFiles, Project, Role, boundaries_from

_FLAGS: dict[str, Role] = {"area": "area", "exclude": "excluded", "zones": "zone"}
_NONE, _MARGIN = "none", "margin"


def add_area_flags(parser: argparse.ArgumentParser) -> None:
    add, files = parser.add_argument, f"FILE|{_NONE}"
    add("--area", metavar=files, help="survey only the part of a mosaic inside these GeoJSON polygons")
    add(
        "--exclude",
        metavar=f"FILE|{_MARGIN}|{_NONE}",
        help="leave out these polygons, or a plain black or white margin",
    )
    add("--zones", metavar=files, help="survey only inside these polygons, each zone as a site")
    add("--zone-field", metavar="NAME", help="the property that names the zones, if that is not plain")


def area_files(arguments: argparse.Namespace) -> AreaFiles:
    given = {role: text for flag, role in _FLAGS.items() if (text := getattr(arguments, flag)) is not None}
    if arguments.zone_field and given.get("zone", _NONE) == _NONE:
        raise QuadratError("--zone-field goes with a file of --zones.")
    if margins := given.get("excluded") == _MARGIN:
        del given["excluded"]
    paths = {role: None if text == _NONE else Path(text) for role, text in given.items()}
    return AreaFiles(paths, arguments.zone_field, margins)


def change_area(project: Project, arguments: argparse.Namespace) -> None:
    if not (files := area_files(arguments)):
        return
    with progress_bar("Cutting") as progress:
        boundaries, notes = boundaries_from(files, project, progress)
        change = project.area.preview(boundaries, progress)
    tell(notes)
    print(*change.sentences(), sep="\n")
    if not arguments.dry_run:
        project.area.apply(change)
