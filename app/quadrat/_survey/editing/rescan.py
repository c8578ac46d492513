"""Noticing photos that were moved, added, removed or edited, and bringing the survey into line."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from quadrat._annotation import name_key
from quadrat._core import (
    PhotoError,
    Progress,
    QuadratError,
    collector_paused,
    is_file,
    is_folder,
    no_progress,
    resolved,
)
from quadrat._media import LeftOut, PhotoFile, find_photos, read_photo
from quadrat._stats import fill_with_mean
from quadrat._store import ProjectFile, Unit
from quadrat._survey.editing.photo_changes import PhotoChanges, Regrouping
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.units.boundaries import ZONE, boundaries_of, bounded, reaches
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.cutting import Sources, cut, numbered, usable_files
from quadrat._survey.units.fields import NO_VALUE
from quadrat._survey.units.sites import Sites
from quadrat._survey.units.structure import Layout, Structure, are_years


class Rescanner:
    """Compares the survey with its photo folder, and applies the differences."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        sites: Sites,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
    ) -> None:
        self._file = file
        self._units = units
        self._sites = sites
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue

    @collector_paused()
    def find(self, folder: Path | None = None, progress: Progress = no_progress) -> PhotoChanges:
        """Compare the survey with its folder, or with the one that the photos have moved to."""
        folder, only = self._place_to_look(folder)
        if not is_folder(folder):
            what, noun = "folder" if self._units.cutting else "photo folder", self._units.file_noun
            raise QuadratError(f"The {what} {folder} is missing. Connect its drive, or relink the {noun}s.")
        known = list(self._units.by_id.values())
        scan = find_photos(folder, progress, {unit.path: unit.file for unit in known}, only=only)
        sources = {**scan.sources, **self._units.sources}
        usable, left_out = usable_files(scan, self._units.cutting, sources)
        undecodable = self._still_undecodable(folder, usable)
        files = [file for file in usable if file.path not in undecodable]
        staying, added, removed, edited = self._compare(folder, files, sources, progress)
        # Cameras reuse names, so in another folder a match by name alone proves nothing.
        if self._units.all and not staying and not (edited and folder == self._units.folder):
            if single := self._file.settings.current.only_file:
                raise QuadratError(
                    f"The survey's {single} is not in {folder}. Choose the folder that holds it."
                )
            raise QuadratError(
                f"None of the survey's photos is in {folder}. Choose the folder that holds them."
            )
        moved = tuple(
            old._replace(file=new) for old, new in staying if new.path != old.path and old.in_survey
        )
        touched = tuple(
            old._replace(file=new)
            for old, new in staying
            if new != old.file and (new.path == old.path or not old.in_survey)
        )
        unreadable = self._still_unreadable(staying)
        staying = [(old, new) for old, new in staying if old.in_survey]
        structure = self._with_year_folder(staying, files) if moved else None
        changes = PhotoChanges(
            folder,
            moved=moved,
            added=tuple(added),
            removed=tuple(removed),
            edited=tuple(edited),
            touched=touched,
            left_out=(*left_out, *undecodable.values(), *unreadable),
            sources=sources if self._units.cutting else {},
            regrouping=self._regrouping(staying) if moved and not structure else None,
            likely_folder=self._likely_folder(folder, files) if moved and not structure else None,
            structure=structure,
            only_file=only,
        )
        return self._with_periods(changes, progress)

    def to_catch_up(self, changes: PhotoChanges, *, recheck_edited: bool = True) -> int:
        """About how many photos, or points in rounds, it takes to catch up. New photos pass as average."""
        units, layout = self._survey_after(changes)
        old = self._units.rows
        places = np.array([old.get(unit.id, -1) for unit in units], dtype=np.int64)
        padded = np.pad(self._predictions.matrix(), ((0, 1), (0, 0)))
        predicted = fill_with_mean(padded, np.arange(len(padded)) < len(old))[places]
        ever_finished = self._annotations.ever_finished
        finished = {unit.id for unit in units if unit.id in ever_finished}
        rechecked = {unit.id for unit in changes.edited if recheck_edited}
        after = self._queue.supposing(units, layout, predicted, finished - rechecked)
        return self._queue.to_catch_up(after, finished)

    def apply(self, changes: PhotoChanges, *, recheck_edited: bool = True) -> None:
        """Bring the survey into line, dropping no annotation.

        With `recheck_edited`, an edited photo's annotation becomes a draft to confirm.
        """
        with self._file.database.transaction():
            if changes.needs_consent:
                self._file.record_change(" ".join(replace(changes, moved=()).sentences()))
            self._units.point_at(changes.folder)
            self._file.settings.update(only_file=changes.only_file)
            self._sites.keep_structure(changes.structure or self._sites.structure, changes.dates)
            self._note_arrival(changes)
            self._units.put_sources(changes.sources)
            # The area to survey may have changed while a mosaic was away.
            known = self._units.by_id
            reshaped = [u for u in changes.added if u.id in known and known[u.id].outline != u.outline]
            self._units.put(
                [*changes.moved, *changes.touched, *changes.removed, *changes.edited, *changes.added]
            )
            self._units.replace_left_out(changes.left_out)
            if zones := self._zones([*changes.edited, *changes.added], changes.sources):
                self._sites.keep_zones(zones)
            self._predictions.invalidate(changes.edited)
            self._predictions.remeasure(reshaped)
            for unit in (*reshaped, *(changes.edited if recheck_edited else ())):
                if unit.id in self._annotations.ever_finished:
                    self._annotations.reopen(unit.id)

    def _place_to_look(self, chosen: Path | None) -> tuple[Path, str]:
        """The folder and, in a survey of a single file, the name that the file has there.

        A chosen folder that does not hold the file itself is searched whole, so that more years can join.
        """
        folder, name = chosen or self._units.folder, self._file.settings.current.only_file
        if is_file(folder):
            return folder.parent, folder.name if name else ""
        if not (name and self._units.all and is_folder(folder)) or is_file(folder / name):
            return folder, name
        file = self._units.all[0].file
        for other in _names_of_size(folder, file.size):
            scan = find_photos(folder, only=other)
            if any(each.fingerprint == file.fingerprint for each in (*scan.photos, *scan.large)):
                return folder, other
        return folder, "" if chosen else name

    def _compare(
        self, folder: Path, files: Sequence[PhotoFile], sources: Sources, progress: Progress
    ) -> tuple[list[tuple[Unit, PhotoFile]], list[Unit], list[Unit], list[Unit]]:
        """The units that stay, each with its file as it is now; then those added, removed and edited."""
        known, cutting = list(self._units.by_id.values()), self._units.cutting
        groups = _by_file(known) if cutting else {}
        same_content, lost, spare = _match_by_content([self._units.get(i) for i in groups] or known, files)
        staying = [
            (unit, new) for old, new in same_content if old.in_survey for unit in groups.get(old.id, [old])
        ]
        replaced = [(old, spare.pop(old.path)) for old in lost if old.in_survey and old.path in spare]
        returned = [(old, new) for old, new in same_content if not old.in_survey]
        added, edited, fresh = list[Unit](), list[Unit](), list[Unit]()
        for old, file in (*returned, *replaced):
            before = {unit.place: unit for unit in groups.get(old.id, [old])}
            for piece in self._cut(folder, [file], sources, progress):
                if (unit := before.get(piece.place)) is None:
                    fresh.append(piece)
                    continue
                height_cm = piece.height_cm or unit.height_cm
                (edited if unit.in_survey else added).append(
                    unit._replace(file=file, in_survey=True, height_cm=height_cm, outline=piece.outline)
                )
        added += numbered([*fresh, *self._cut(folder, list(spare.values()), sources, progress)], known)
        kept = {unit.id for unit in edited}
        gone = (unit for old in lost for unit in groups.get(old.id, [old]))
        removed = [unit._replace(in_survey=False) for unit in gone if unit.in_survey and unit.id not in kept]
        return staying, added, removed, edited

    def _cut(
        self, folder: Path, files: Sequence[PhotoFile], sources: Sources, progress: Progress
    ) -> list[Unit]:
        """The files' units, as far as they lie in the area to survey."""
        boundaries = boundaries_of(self._file.settings.current)
        touched = [file for file in files if reaches(boundaries, file, sources.get(file.fingerprint))]
        units = cut(folder, touched, self._units.cutting, sources, progress)
        return [each.unit for each in bounded(units, sources, boundaries)] if boundaries else units

    def _zones(self, units: Sequence[Unit], sources: Sources) -> dict[int, str]:
        """The zones that are kept, with those of these tiles."""
        zones = [each for each in boundaries_of(self._file.settings.current) if each.role == "zone"]
        found = {each.unit.id: each.zone for each in bounded(units, sources, zones)} if zones else {}
        return {**self._sites.photo_fields.columns.get(ZONE, {}), **found} if found else {}

    def _still_unreadable(self, staying: Sequence[tuple[Unit, PhotoFile]]) -> list[LeftOut]:
        """The tiles and frames that were found damaged, in files that are otherwise in use."""
        reasons = {each.path: each.reason for each in self._units.left_out}
        return [
            LeftOut(old._replace(file=new).name, reasons[old.name])
            for old, new in staying
            if not old.in_survey and old.name in reasons
        ]

    def _note_arrival(self, changes: PhotoChanges) -> None:
        """Record when photos joined, so that a year which comes later is annotated first."""
        settings = self._file.settings.current
        new_ids = [unit.id for unit in changes.added if unit.id not in self._units.by_id]
        if new_ids and (settings.drawn or self._annotations.finished):
            self._file.settings.update(arrivals=(*settings.arrivals, min(new_ids)))
        if changes.new_periods:
            self._file.settings.update(working_period="")

    def _survey_after(self, changes: PhotoChanges) -> tuple[tuple[Unit, ...], Layout]:
        changed = (*self._units.all, *changes.moved, *changes.removed, *changes.edited, *changes.added)
        units = tuple(
            unit for _, unit in sorted({unit.id: unit for unit in changed}.items()) if unit.in_survey
        )
        fields = self._sites.fields_of(units)
        fields = fields.with_dates(changes.dates) if changes.dates else fields
        return units, fields.layout(changes.structure or self._sites.structure)

    def _with_year_folder(
        self, staying: Sequence[tuple[Unit, PhotoFile]], files: Sequence[PhotoFile]
    ) -> Structure | None:
        """The structure to take if the photos are as they were, but inside a folder named for a year."""
        structure, tops = self._sites.structure, {new.path.partition("/")[0] for _, new in staying}
        if len(tops) > 1 or any(new.path.partition("/")[2] != old.path for old, new in staying):
            return None
        if not are_years({file.path.partition("/")[0] if "/" in file.path else "" for file in files}):
            return None
        shifted = structure.one_folder_down()
        return shifted if shifted.period else replace(shifted, period="folder 1")

    def _with_periods(self, changes: PhotoChanges, progress: Progress) -> PhotoChanges:
        structure = changes.structure or self._sites.structure
        if structure.uses_dates and changes.added:
            changes = replace(changes, dates=self._sites.dates_of(changes.added, changes.folder, progress))
        if not (structure.period and changes.added):
            return changes
        units, layout = self._survey_after(changes)
        added = {unit.id for unit in changes.added}
        is_new = np.array([unit.id in added for unit in units])
        wholly_new = [bool(is_new[rows].all()) for rows in layout.periods.values()]
        new = [name for name, wholly in zip(layout.periods, wholly_new, strict=True) if wholly]
        only_later = wholly_new == sorted(wholly_new) and sum(len(layout.periods[n]) for n in new) == len(
            added
        )
        return replace(
            changes,
            new_periods=tuple(name for name in new if name != NO_VALUE),
            keeps_earlier_figures=only_later
            and not (changes.removed or changes.edited or changes.regrouping),
        )

    def _regrouping(self, staying: Sequence[tuple[Unit, PhotoFile]]) -> Regrouping | None:
        fields = list(self._sites.fields)
        if "site" not in map(name_key, fields):
            fields.append("site")  # which photos get when they are first sorted into subfolders
        after = [old._replace(file=new) for old, new in staying]
        for name in fields:
            olds = [self._sites.value(name, old) for old, _ in staying]
            news = [self._sites.value(name, unit) for unit in after]
            if rows := [row for row, old in enumerate(olds) if old != news[row]]:
                return Regrouping(
                    name,
                    units=tuple(after[row] for row in rows),
                    changes=tuple(dict.fromkeys((olds[row], news[row]) for row in rows)),
                    merges=len(set(news)) == 1 < len(set(olds)),
                )
        return None

    def _likely_folder(self, folder: Path, files: Sequence[PhotoFile]) -> Path | None:
        """The folder from which the most photos have their old paths, if that is not `folder` itself."""
        old_paths = defaultdict(list)
        own = {unit.path: unit.file for unit in self._units.all}
        for path, file in own.items():
            old_paths[file.fingerprint, path.rpartition("/")[2]].append(path)
        below: Counter[str] = Counter()
        above: Counter[str] = Counter()
        for file in files:
            for old in old_paths.get((file.fingerprint, file.path.rpartition("/")[2]), ()):
                if f"/{file.path}".endswith(f"/{old}"):
                    below[file.path.removesuffix(old)] += 1
                elif old.endswith(f"/{file.path}"):
                    above[old.removesuffix(file.path)] += 1
        counts = {folder: below.pop("", 0)} | {folder / prefix: count for prefix, count in below.items()}
        parents = resolved(folder).parents
        for depth in {prefix.count("/") for prefix in above if prefix.count("/") <= len(parents)}:
            counts[parents[depth - 1]] = sum(is_file(parents[depth - 1] / path) for path in own)
        # Of two that hold as many, one is a copy, and the other may still have the name that it had.
        best = max(
            counts, key=lambda each: (counts[each], each == folder, each.name == self._units.folder.name)
        )
        return best if best != folder and 2 * counts[best] > len(own) else None

    def _still_undecodable(self, folder: Path, files: Sequence[PhotoFile]) -> dict[str, LeftOut]:
        """The files whose pixels were found damaged, and still are. A scan reads only their headers."""
        earlier = {each.path: each for each in self._units.left_out}
        still = {}
        for file in (file for file in files if file.path in earlier and not self._units.cutting):
            try:
                read_photo(folder / file.path, 64)
            except PhotoError:
                still[file.path] = earlier[file.path]
        return still


def _names_of_size(folder: Path, size: int) -> list[str]:
    names = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                if path.stat().st_size == size:
                    names.append(path.name)
    return sorted(names)


def _by_file(units: Sequence[Unit]) -> dict[int, list[Unit]]:
    """The units that were cut from each file, by the id of one that is in the survey, if any is."""
    groups = defaultdict(list)
    for unit in units:
        # Copies of a file may have had its path in turn, and then their first names tell them apart.
        groups[unit.file, unit.identity.rpartition("#")[0]].append(unit)
    return {max(group, key=lambda unit: unit.in_survey).id: group for group in groups.values()}


def _match_by_content(
    known: Sequence[Unit], files: Sequence[PhotoFile]
) -> tuple[list[tuple[Unit, PhotoFile]], list[Unit], dict[str, PhotoFile]]:
    """Pairs with one fingerprint, then the photos and the files (by path) that are left over."""
    spare = {file.path: file for file in files}
    lost = sorted(known, key=lambda unit: not unit.in_survey)
    pairs: list[tuple[Unit, PhotoFile]] = []
    # Copies of one picture share a fingerprint, so the closest names pair up first.
    for name_of in (lambda path: path, lambda path: PurePosixPath(path).name, lambda path: ""):
        candidates = defaultdict(list)
        for file in reversed(spare.values()):
            candidates[file.fingerprint, name_of(file.path)].append(file)
        unpaired = []
        for unit in lost:
            if alike := candidates.get((unit.file.fingerprint, name_of(unit.path))):
                pairs.append((unit, spare.pop(alike.pop().path)))
            else:
                unpaired.append(unit)
        lost = unpaired
    return pairs, lost, spare
