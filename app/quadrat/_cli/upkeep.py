"""The commands that look after a project and its photos: check, rescan and restore."""

import argparse
from pathlib import Path

from quadrat._cli.terminal import (
    add_project,
    keep_learned,
    positive_whole,
    print_columns,
    print_json,
    progress_bar,
    tell,
)
from quadrat._core import QuadratError, photo_count
from quadrat._survey import PhotoChanges, Project, check, list_backups, restore_backup, structure_notices

DAMAGED = 1


def add_check_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run_check(arguments: argparse.Namespace) -> int:
    with Project.open(arguments.project, read_only=True) as project, progress_bar("Checking") as progress:
        health = check(project, progress)
        everything, annotated = project.units.all, len(project.annotations.finished)
        noun = project.units.noun
    changes = health.changes
    if arguments.json:
        lists = {
            "missing": changes.removed if changes else everything,
            **{kind: getattr(changes, kind, ()) for kind in ("moved", "added", "edited", "left_out")},
        }
        lists["regrouped"] = changes.regrouping.units if changes and changes.regrouping else ()
        paths = {kind: list(dict.fromkeys(each.path for each in listed)) for kind, listed in lists.items()}
        print_json({"sound": not health.faults, "faults": health.faults, **paths})
    else:
        state = "is damaged" if health.faults else "is sound"
        print(f"{arguments.project} {state}: {photo_count(len(everything), noun)}, {annotated:,} annotated.")
        advice = ["`quadrat restore` lists its backups."] if health.faults else []
        if changes is None or changes.sentences():
            advice.append("`quadrat rescan` brings the survey into line with the photos.")
        for line in (*health.faults, *health.warnings, *advice):
            print(line)
    return DAMAGED if health.faults else 0


def add_rescan_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("photos", nargs="?", type=Path, metavar="PHOTOS", help="where the photos are now")
    parser.add_argument("--keep-edited", action="store_true", help="trust the annotations of edited photos")
    parser.add_argument(
        "--as-given", action="store_true", help="take the folder as it is, even if that merges or drops sites"
    )
    parser.add_argument("--dry-run", action="store_true", help="only say what would change")


def run_rescan(arguments: argparse.Namespace) -> None:
    recheck = not arguments.keep_edited
    with Project.open(arguments.project, read_only=arguments.dry_run) as project:
        changes = _find_changes(project, arguments)
        files = f"{project.units.file_noun}s"
        what = (
            f"The survey's one file, {changes.only_file}, is" if changes.only_file else f"All the {files} are"
        )
        print("\n".join(changes.sentences()) or f"{what} in {changes.folder}, unchanged.")
        if changes.alter_survey:
            behind = project.rescanner.to_catch_up(changes, recheck_edited=recheck)
            more = photo_count(behind, f"more {project.queue.step_noun}")
            cost = f"Annotate about {more} to catch up." if behind else "The estimates use them all."
            print(f"Every annotation is kept. {cost}")
        if not arguments.dry_run:
            if changes.merges_sites and not arguments.as_given:
                raise QuadratError(
                    f"Nothing was changed, because the subfolders of {changes.folder} would merge the sites. "
                    "Name the folder whose subfolders are the sites, or add --as-given to merge them."
                )
            project.rescanner.apply(changes, recheck_edited=recheck)
            keep_learned(project)
            tell(structure_notices(project))
            tell([] if project.predictions.complete else ["Run `quadrat predict` next."])


def _find_changes(project: Project, arguments: argparse.Namespace) -> PhotoChanges:
    """Compare the survey with the folder that was named or, if that is plainly a slip, the one meant."""
    with progress_bar("Reading") as progress:
        changes = project.rescanner.find(arguments.photos, progress)
    if arguments.as_given or not changes.is_wrong_folder:
        return changes
    # Where no folder was named, the photos were sorted into a subfolder, and more may be meant to follow.
    if arguments.photos is None and (changes.added or not changes.merges_sites):
        return changes
    tell(
        [
            f"The survey's photos are in {changes.likely_folder}, so that is used in place of "
            f"{changes.folder}. --as-given prevents this."
        ]
    )
    with progress_bar("Reading") as progress:
        return project.rescanner.find(changes.likely_folder, progress)


def add_restore_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "backup", nargs="?", type=positive_whole, metavar="N", help="which backup; 1 is the newest"
    )


def run_restore(arguments: argparse.Namespace) -> None:
    backups = list_backups(arguments.project)
    if not backups:
        raise QuadratError(f"There are no backups of {arguments.project} on this computer.")
    if not backups[0].certain:
        tell([f"{arguments.project} cannot say which project it is, so its backups were found by its name."])
    if arguments.backup is None:
        rows = [("N", "Taken", "Annotated", "Of")] + [
            (str(n), f"{b.time.astimezone():%Y-%m-%d %H:%M:%S}", f"{b.annotated:,}", b.origin)
            for n, b in enumerate(backups, 1)
        ]
        print_columns(rows if any(each.origin for each in backups) else [row[:-1] for row in rows])
        return
    if arguments.backup > len(backups):
        raise QuadratError(f"{arguments.project} has only {len(backups)} backups.")
    backup = backups[arguments.backup - 1]
    kept = restore_backup(backup, arguments.project.absolute())
    tell([f"The backup is of {backup.origin}."] if backup.origin else [])
    print(f"Restored {arguments.project}." + (f" The file as it was is kept as {kept.name}." if kept else ""))
