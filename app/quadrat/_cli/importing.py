"""The command import, which brings in annotations."""

import argparse
from dataclasses import replace
from pathlib import Path

from quadrat._cli.answers import add_answer_flags, answers_of
from quadrat._cli.terminal import (
    add_project,
    keep_learned,
    positive_whole,
    print_columns,
    progress_bar,
    tell,
    tell_of_revision,
)
from quadrat._core import photo_count, point_count, reworded
from quadrat._exchange import FORMATS, UNFINISHED
from quadrat._survey import (
    AnswerPlan,
    ImportPlan,
    Project,
    apply_answers,
    apply_import,
    class_sentences,
    matched_sentence,
    outcome_text,
    photo_sentences,
    plan_answers,
    plan_import,
    source_sentences,
)

_CLASSES_SHOWN = 40
_COLUMNS_SHOWN = 30
_CELL_LETTERS = 18


def add_import_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="a file or folder of annotations")
    add(
        "--next",
        type=positive_whole,
        metavar="N",
        help="take only the next N photos, tiles or frames that `quadrat next` lists",
    )
    add("--format", choices=FORMATS, help="detected if not given")
    add("--overwrite", action="store_true", help="replace annotations that are there already")
    add(
        "--skip-empty",
        action="store_true",
        help="leave out photos with nothing on them, which are zeros otherwise",
    )
    add("--dry-run", action="store_true", help="show what would be imported, and change nothing")
    add(
        "--map",
        action="append",
        default=[],
        type=_mapping,
        metavar="THEIRS=OURS",
        help="send one of the file's classes to a class of the survey; THEIRS= leaves it out",
    )
    add_answer_flags(parser)


def run_import(arguments: argparse.Namespace) -> None:
    with Project.open(arguments.project, read_only=arguments.dry_run) as project:
        tell_of_revision(project)
        class_map = dict(_split(mapping, project) for mapping in arguments.map)
        if not (arguments.format or arguments.column) and (
            answers := plan_answers(
                project, arguments.source, class_map=class_map, overwrite=arguments.overwrite
            )
        ):
            _import_answers(project, answers, dry_run=arguments.dry_run)
            return
        with progress_bar("Checking") as progress:
            plan = plan_import(
                project,
                arguments.source,
                format_name=arguments.format,
                next_count=arguments.next,
                answers=answers_of(arguments),
                class_map=class_map,
                progress=progress,
            )
        plan = replace(plan, overwrite=arguments.overwrite, skip_empty=arguments.skip_empty)
        plan.check()
        _describe(plan, with_rows=arguments.dry_run)
        if arguments.dry_run:
            print("Nothing was changed: this was a dry run.")
            return
        with progress_bar("Importing") as progress:
            count = apply_import(project, plan, progress)
        keep_learned(project)
        queue = project.queue.progress()
    print(f"Imported {photo_count(count, plan.noun)}. Annotated: {queue.annotated:,} of {queue.photos:,}.")
    if queue.ahead:
        tell([f"Marked, and waiting their turn in the random order: {photo_count(queue.ahead, plan.noun)}."])


def _import_answers(project: Project, plan: AnswerPlan, *, dry_run: bool) -> None:
    taken = f"{point_count(len(plan.answers))} on {photo_count(plan.photos, project.units.noun)}"
    print(f"{plan.source} (answers to drawn points): {taken} to import.", *plan.notes, sep="\n")
    if dry_run:
        print("Nothing was changed: this was a dry run.")
        return
    apply_answers(project, plan)
    keep_learned(project)
    done = project.rounds.progress()
    print(
        f"Imported {point_count(len(plan.answers))}. "
        f"Answered: {done.answered:,}, on {done.visited:,} of {photo_count(done.photos, project.units.noun)}."
    )
    if done.waiting_for:
        ahead = point_count(done.answered - done.counted)
        tell([f"Waiting for an earlier point on {done.waiting_for.unit.name}: {ahead}."])


def _mapping(text: str) -> str:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"“{text}” is not of the form THEIRS=OURS")
    return text


def _split(mapping: str, project: Project) -> tuple[str, str]:
    # A class's name may hold “=” too, so the split is where the right side is one of the survey's classes.
    splits = [n for n, letter in enumerate(mapping) if letter == "="]
    split = next((n for n in splits if n and project.classes.named(mapping[n + 1 :])), splits[-1])
    return mapping[:split], mapping[split + 1 :].strip()


def _describe(plan: ImportPlan, *, with_rows: bool) -> None:
    print(
        f"{plan.source} ({plan.incoming.format_title}): {photo_count(len(plan.taken), plan.noun)} to import."
    )
    if with_rows and plan.incoming.table:
        columns = plan.incoming.table.first_cells
        rows = [
            [cell if len(cell) <= _CELL_LETTERS else f"{cell[: _CELL_LETTERS - 1]}…" for cell in each]
            for each in columns
        ]
        print_columns(
            [["Column", "Read as", "First rows", *[""] * (len(rows[0]) - 3)], *rows[:_COLUMNS_SHOWN]]
        )
    elif plan.incoming.table and plan.incoming.table.columns:
        print(plan.incoming.table.columns)
    about_taken = [*class_sentences(plan), *plan.policy.sentences] if plan.taken else []
    print(*source_sentences(plan), matched_sentence(plan), *photo_sentences(plan), *about_taken, sep="\n")
    if plan.taken and plan.outcome:
        _print_outcome(plan)
    advice = {
        "To replace the annotations that differ, add --overwrite.": plan.conflicts and not plan.overwrite,
        "If nobody has looked at the empty photos, add --skip-empty.": plan.empty and not plan.skip_empty,
        "To take the unfinished photos too, add --unfinished keep.": UNFINISHED in plan.aside,
    }
    print(end="", flush=True)
    tell(plan.incoming.table.hints if plan.incoming.table and plan.taken else ())
    tell(reworded(sentence, plan.noun) for sentence, applies in advice.items() if applies)


def _print_outcome(plan: ImportPlan) -> None:
    largest = sorted(plan.outcome, key=lambda each: -(each.value or 0))[:_CLASSES_SHOWN]
    rows = [(each.name, outcome_text(plan, each), f"{each.photos:,}") for each in largest]
    print_columns([(f"In these {plan.noun}s", plan.outcome_title, "Seen in"), *rows])
    if more := len(plan.outcome) - len(largest):
        print(f"and {more:,} more classes")
