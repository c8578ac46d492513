"""Bringing in annotations: a plan that changes nothing, and then all of it or none."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from quadrat._annotation import NO_CLASS, Annotation, ClassSpec, SurveyClass, name_key
from quadrat._core import Progress, QuadratError, no_progress, photo_count, some_names
from quadrat._exchange import (
    MACHINE,
    UNCUT,
    ColumnError,
    Incoming,
    QuadratAndScale,
    Request,
    TableReading,
    column_key,
    in_other_classes,
    metadata_by_path,
    picture_name,
    read_annotations,
    read_point_list,
)
from quadrat._media import Mosaic
from quadrat._store import Unit
from quadrat._survey.prediction.predictors import PredictorSpec, file_spec
from quadrat._survey.project import Project
from quadrat._survey.transfer.inspection import ImportInspection, has_work
from quadrat._survey.transfer.plan import ImportPlan, PlannedClass, remark_sentences
from quadrat._survey.transfer.policy import import_policy
from quadrat._survey.units.catalogue import surveys_height_cm


def import_request(
    project: Project,
    source: Path,
    answers: Mapping[str, str] | None = None,
    class_map: Mapping[str, str] | None = None,
) -> Request:
    """What a reader is told about the survey and the user's choices. The arguments are `plan_import`'s."""
    class_map = class_map or {}
    own = (ClassSpec(c.name, c.colour, c.countable, c.code, c.group) for c in project.classes.all)
    return Request(
        source,
        project.settings.task,
        project.units.index,
        classes=(*own, *(ClassSpec(theirs) for theirs, ours in class_map.items() if ours)),
        answers=answers or {},
        left_out=tuple(theirs for theirs, ours in class_map.items() if not ours),
        layouts=project.settings.table_layouts,
    )


def prediction_spec(
    project: Project, path: Path, answers: Mapping[str, str], progress: Progress = no_progress
) -> PredictorSpec:
    """A file of predictions, read with the survey's classes and its remembered answers."""
    request = import_request(project, path)
    return file_spec(
        path,
        request.task,
        project.units,
        progress,
        answers=answers,
        classes=request.classes,
        layouts=request.layouts,
        periods={each.name: {unit.name for unit in each.units} for each in project.queue.design.strata},
    )


def plan_import(
    project: Project,
    source: Path,
    *,
    format_name: str | None = None,
    next_count: int | None = None,
    answers: Mapping[str, str] | None = None,
    class_map: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
) -> ImportPlan:
    """Read and check every annotation that would be taken: with `next_count`, the queue's next ones alone.

    `class_map` sends classes of the file to the survey's by name, and leaves out those sent to "".
    """
    if project.rounds.active and not (format_name or answers) and read_point_list(source):
        # As a table of points it would replace each photo's earlier answers, and not add to them.
        raise QuadratError(
            f"{source} looks like an answered list of drawn points. Bring that in with `quadrat import`. "
            "If its points were chosen elsewhere, choose the format “table”."
        )
    incoming = read_annotations(import_request(project, source, answers, class_map), format_name)
    if incoming.table is None and any(key.startswith(column_key("")) for key in answers or {}):
        raise QuadratError(
            f"{source} was read as {incoming.format_title}, which has no columns to choose. If it is a table "
            "of your own, add --format table."
        )
    _refuse_if_unmatched(source, incoming)
    wanted = project.units.all if next_count is None else _next_in_queue(project, next_count)
    offered = [unit for unit in wanted if unit.name in incoming.entries]
    inspection, noun = ImportInspection(project, incoming), project.units.noun
    if incoming.cut:
        # A picture is then read once for all its tiles.
        offered.sort(key=lambda unit: (unit.path, unit.place.moment or 0))
    for done, unit in enumerate(offered):
        progress(done, len(offered))
        inspection.add(unit)
    usable = [*(each.unit for each in inspection.planned), *inspection.unchanged]
    if wanted and not usable:
        raise _nothing_to_import(source, inspection.aside, None if next_count is None else wanted, noun)
    notes = [*incoming.notes, *_cutting_notes(project, incoming)]
    if next_count is not None and (lacking := [u.name for u in wanted if u.name not in incoming.entries]):
        names = f"{photo_count(len(lacking), noun)} ({some_names(lacking)})"
        notes.append(f"Next in the random order but not in {source.name}: {names}.")
    predictor = project.predictions.predictor
    if predictor and predictor.kind == "file" and predictor.name == source.name:
        notes.append(
            f"The survey's predictions came from {source.name} too. Import only labels that a person made."
        )
    if incoming.table and incoming.table.metadata and len(incoming.entries) < len(project.units.all):
        notes.append(
            f"Its metadata is for {len(incoming.entries):,} of the "
            f"{photo_count(len(project.units.all), noun)}. A comparison by it is only about the {noun}s that "
            "have a value."
        )
    classes = inspection.classes()
    from_queue = None if next_count is None else frozenset(unit.name for unit in usable)
    plan = ImportPlan(
        source=source,
        incoming=incoming,
        classes=classes,
        photos=tuple(inspection.planned),
        unchanged=tuple(inspection.unchanged),
        aside=inspection.aside,
        policy=import_policy(project, incoming, from_queue),
        notes=(
            *notes,
            *remark_sentences(inspection.remarks, noun),
            *_remainder_note(incoming, classes, noun),
        ),
        task=project.settings.task,
        cutting=project.units.cutting,
        survey_classes=tuple(c for c in project.classes.countable if c != project.classes.remainder),
    )
    for theirs, ours in (class_map or {}).items():
        plan = plan.mapped(theirs, (project.classes.named(ours) or ClassSpec(ours)) if ours else None)
    return plan


def apply_import(project: Project, plan: ImportPlan, progress: Progress = no_progress) -> int:
    """Save the plan's annotations, all or none, and return how many."""
    if not (taken := plan.taken):
        _confirm_unchanged(project, plan)
        return 0
    plan.check()
    if plan.overwrite and plan.conflicts:
        project.back_up()
    with project.transaction():
        if late := [e.unit.name for e in taken if not plan.overwrite and has_work(project, e.unit)]:
            raise QuadratError(
                f"{some_names(late)} was annotated meanwhile, so nothing was imported. Try again."
            )
        project.class_editor.add(_new_classes(project, plan.classes))
        new_ids = _new_ids(plan, project.classes.all)
        if (companion := plan.incoming.companion) and (rest := new_ids.get(companion.remainder)):
            project.class_editor.take_as_remainder(rest)
        if plan.policy.seed is not None:
            project.configure(seed=plan.policy.seed, generation=plan.policy.generation)
        _set_frames(project, plan)
        if plan.incoming.table:
            _keep_table(project, plan, plan.incoming.table)
        steps = iter(range(len(taken)))

        def annotations(group: Sequence[Unit]) -> Iterator[tuple[int, Annotation]]:
            for unit in group:
                progress(next(steps), len(taken))
                reading = plan.incoming.entries[unit.name].read(unit.file)
                yield unit.id, in_other_classes(reading.annotation, new_ids, project.settings.task)

        for drawn in (False, True):
            if group := [each.unit for each in taken if (each.unit.name in plan.policy.drawn) == drawn]:
                project.annotations.import_annotations(
                    annotations(group),
                    source=plan.source.absolute().name,
                    drawn=drawn,
                    not_looked_for=[each.id for each in plan.not_looked_for],
                )
        _keep_late_classes(project, plan, new_ids)
        records = ((each.unit.id, plan.incoming.records.get(each.unit.name)) for each in taken)
        project.annotations.keep_points_plain(
            i for i, record in records if record and not record.corrected_points
        )
        _confirm_unchanged(project, plan)
    return len(taken)


def _confirm_unchanged(project: Project, plan: ImportPlan) -> None:
    """A file that lists a class, and repeats a photo's annotation without it, says that it is absent."""
    if plan.unchanged and plan.incoming.lists_classes and not plan.incoming.companion:
        listed = (project.classes.named(each.target.name) for each in plan.classes if each.target)
        project.late_classes.confirm_absent({c.id for c in listed if c}, [unit.id for unit in plan.unchanged])


def _keep_late_classes(project: Project, plan: ImportPlan, new_ids: dict[int, int]) -> None:
    """Mark the classes that the exported survey had not looked for on each photo."""
    marks = {}
    for unit in (each.unit for each in plan.taken):
        if (record := plan.incoming.records.get(unit.name)) and record.not_looked_for:
            finished = project.annotations.finished[unit.id]
            late = {new_ids[n] for n in record.not_looked_for} - {NO_CLASS, *finished.measured.by_class}
            marks[unit.id] = {*finished.provenance.not_looked_for, *late}
    project.annotations.set_not_looked_for(marks)


def _keep_table(project: Project, plan: ImportPlan, table: TableReading) -> None:
    """Remember the user's answers about a table, and make its metadata the survey's fields."""
    project.configure(table_layouts=table.added_to(project.settings.table_layouts))
    units: dict[str, list[str]] = {}
    for name, entry in plan.incoming.entries.items():
        units.setdefault(entry.name, []).append(name)
    # A column that was only proposed as metadata fills gaps, and corrects nothing.
    for chosen in (True, False):
        columns = {name: cells for name, cells in table.metadata.items() if (name in table.chosen) == chosen}
        project.sites.add_metadata(metadata_by_path(columns, units), plan.source, replace=chosen)


def _refuse_if_unmatched(source: Path, incoming: Incoming) -> None:
    if not incoming.entries and incoming.unmatched:
        cause = " ".join([f"{source} names none of the survey's photos.", *incoming.notes[:1]])
        advice = "If another column has the photo or its folder, add --column HEADING photo or folder."
        raise ColumnError(cause, advice) if incoming.table else QuadratError(cause)
    if not incoming.entries:
        raise QuadratError(f"{source} holds no annotations.")


def _nothing_to_import(
    source: Path, reasons: Collection[str], queue: Sequence[Unit] | None, noun: str
) -> QuadratError:
    if queue and not reasons:
        names = some_names(unit.name for unit in queue)
        return QuadratError(f"{source} has no annotation for what comes next: {names}.")
    advice = (
        " A machine's labels never count as yours. Use them as predictions." if MACHINE in reasons else ""
    )
    if UNCUT in reasons:
        advice += " Give boxes, points or masks, or a row for each tile, named as `quadrat next` names them."
    which = "what comes next" if queue else f"these {noun}s"
    return QuadratError(f"{source} has nothing to import for {which}: {'; '.join(sorted(reasons))}.{advice}")


def _next_in_queue(project: Project, count: int) -> list[Unit]:
    """The next photos of the queue. Unlike `queue.upcoming`, it does not record the draw."""
    if not project.queue.ready:
        raise QuadratError(
            f"{project.path}: the draw needs the model's predictions. Run `quadrat predict` first."
        )
    return project.queue.waiting(count)


def _cutting_notes(project: Project, incoming: Incoming) -> list[str]:
    notes, companion = [], incoming.companion
    if pictures := len(set(map(picture_name, incoming.cut))):
        which = "whole picture is" if pictures == 1 else f"{pictures:,} whole pictures are"
        notes.append(
            f"The {which} taken as annotated all over, and cut into tiles. A box or a "
            "point goes to the tile that holds its centre."
        )
    if outside := sum(incoming.outside.values()):
        notes.append(f"Marks that are left out, since no tile of the survey holds them: {outside:,}.")
    if project.units.cutting.tile_size and companion:
        if companion.frame.region or any(record.frame.region for record in companion.photos):
            notes.append("The exported survey's quadrats are not used, since tiles have none.")
    elif (size := project.units.cutting.tile_text) and incoming.entries.keys() - incoming.cut:
        notes.append(f"The tiles that the file names are taken to be of {size}, as this survey's are.")
    return notes


def _remainder_note(incoming: Incoming, classes: Sequence[PlannedClass], noun: str) -> list[str]:
    return [
        f"On {photo_count(each.photos, noun)} the file gives part of the {noun} to no class; that part is "
        f"called “{each.name}” here. Left out, it is no part of the area that cover is a share of."
        for each in classes
        if each.file_id > len(incoming.classes)
    ]


def _new_classes(project: Project, classes: Sequence[PlannedClass]) -> list[ClassSpec]:
    specs = {name_key(c.target.name): c.target for c in classes if isinstance(c.target, ClassSpec)}
    for each in project.classes.all:
        specs.pop(name_key(each.name), None)
    codes = {name_key(each.code) for each in project.classes.all}
    return [replace(spec, code="") if name_key(spec.code) in codes else spec for spec in specs.values()]


def _new_ids(plan: ImportPlan, classes: Sequence[SurveyClass]) -> dict[int, int]:
    by_name = {name_key(each.name): each for each in classes}
    ids = dict.fromkeys(range(1, len(plan.incoming.classes) + 2), NO_CLASS)
    for each in plan.classes:
        if target := each.target:
            ids[each.file_id] = (
                target if isinstance(target, SurveyClass) else by_name[name_key(target.name)]
            ).id
    return ids


def _set_frames(project: Project, plan: ImportPlan) -> None:
    """Set the quadrats and scales that come with the annotations."""
    taken_over = plan.policy.frame
    if taken_over.region:
        project.quadrats.set_region(taken_over.region)
    if taken_over.height_cm:
        project.quadrats.set_scale(taken_over.height_cm, scaled_side=taken_over.scaled_side)
    survey = project.settings
    exported = plan.incoming.companion.frame if plan.incoming.companion else QuadratAndScale()
    # Where the exported survey's frame is not this one's, it comes as each photo's own.
    usual_region = exported.region if exported.region != survey.region else None
    # The first release scaled every photo's height, which the same scale here has already mended.
    same_side = exported.scaled_side in ("height", survey.scaled_side)
    same_scale = same_side and exported.height_cm == survey.height_cm
    usual = replace(
        survey, height_cm=None if same_scale else exported.height_cm, scaled_side=exported.scaled_side
    )
    reframed = []
    for each in plan.taken:
        record = plan.incoming.records.get(each.unit.name)
        own, unit = record.frame if record else QuadratAndScale(each.region), project.units.get(each.unit.id)
        region = None if unit.place.rectangle else own.region or usual_region or unit.region
        height = own.height_cm or surveys_height_cm(unit, usual) or unit.height_cm
        if isinstance(project.units.source(unit), Mosaic):
            continue
        if (region, height) != (unit.region, unit.height_cm):
            reframed.append(unit._replace(region=region, height_cm=height))
    if reframed:
        project.quadrats.set_own(reframed)
