"""What passes between a format and the rest of the program.

In all of these, class k of the list has the id k + 1.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path

from quadrat._annotation import Annotation, ClassSpec, Region, Task, Values, name_key
from quadrat._exchange.matching import PhotoIndex
from quadrat._exchange.questions import OpenQuestionError, Question
from quadrat._media import PhotoFile

REMAINDER = ClassSpec("everything else", "#9aa5ad")
"""The part of a photo that a file gives to none of its classes."""
UNPAINTED = ClassSpec("unpainted", "#000000", countable=False)
"""Where a mask is exported as figures, its gaps need a class, since what figures leave over is seabed."""

# Why a photo is left aside. Each completes "Left aside, ...".
MACHINE = "labelled by a machine"
PERSON = "labelled by a person"
FAILED = "the model failed"
UNLABELLED = "no point has a label"
UNMARKED = "neither labelled nor marked as empty"
UNFINISHED = "unfinished, with far fewer labelled points than the file's other photos"
DROPPED = "some of what is marked on it cannot be counted"


@dataclass(frozen=True)
class Request:
    """A file or folder to read, and what is known of the survey that it is for."""

    path: Path
    task: Task
    index: PhotoIndex
    predictions: bool = False
    """The machine's labels are wanted, where a file holds both kinds."""
    classes: tuple[ClassSpec, ...] = ()
    """What the user has said are classes: the survey's, then any of the file's that were mapped to one."""
    answers: Mapping[str, str] = field(default_factory=dict)
    """By the key of the question."""
    left_out: tuple[str, ...] = ()
    """The file's classes that the user has sent nowhere."""
    layouts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The answers that were given about earlier tables, by `TableReading.signature`."""

    def has_class(self, label: str) -> bool:
        return any(name_key(label) in (name_key(spec.name), name_key(spec.code)) for spec in self.classes)

    def ask(self, question: Question) -> str:
        """The option that the user chose. Raises OpenQuestionError until there is one."""
        if (answer := self.answers.get(question.key, "")) not in question.options:
            raise OpenQuestionError(question)
        return answer


@dataclass(frozen=True)
class Reading:
    """One photo's annotation, as the file gives it."""

    annotation: Annotation
    region: Region | None = None
    remarks: tuple[str, ...] = ()
    """Worded alike for every photo, so that they can be counted."""
    aside: str = ""
    """As `Entry.aside`, for a reason that shows only when the annotation is read."""


@dataclass(frozen=True)
class Entry:
    """A photo that the file speaks of."""

    name: str
    """The photo, as the file calls it."""
    read: Callable[[PhotoFile], Reading]
    """Put off until it is needed, so that only one mask is in memory at a time."""
    aside: str = ""
    """Why it may be of no use, in a few words. A reader says `PERSON` or `MACHINE` wherever it can tell."""
    points: Mapping[int, int] | None = None
    """For random points: how many there are of each class id, with `NO_CLASS` for those without a label."""
    is_blank: bool = False
    """It lists no shapes, so that nothing shows who made it."""


@dataclass(frozen=True)
class TableReading:
    """How a table was read, and what it holds beside its figures."""

    columns: str
    """A sentence on the role of each, unless there is nothing to tell."""
    sentences: tuple[str, ...]
    hints: tuple[str, ...]
    """The flags that would change what was assumed."""
    first_cells: tuple[tuple[str, ...], ...]
    """For each column: its name, its role, and its first few cells."""
    signature: str
    """What tables of the same kind share: their purpose and their headings."""
    answers: Mapping[str, str]
    """Those that are to be remembered."""
    metadata: Mapping[str, Mapping[str, str]]
    """By heading, then by the table's name for the photo."""
    chosen: frozenset[str]
    """The headings whose role the user gave."""

    def added_to(self, layouts: Mapping[str, Mapping[str, str]]) -> dict[str, Mapping[str, str]]:
        """The remembered answers, with this table's in place of any earlier ones."""
        return {key: each for key, each in {**layouts, self.signature: self.answers}.items() if each}


@dataclass(frozen=True)
class Source:
    """A file or folder that has been opened. `REMAINDER` has the id after those of its classes."""

    classes: tuple[ClassSpec, ...]
    entries: Sequence[Entry]
    notes: tuple[str, ...] = ()
    threshold: float | None = None
    """For boxes with scores."""
    omits_empty: bool = False
    """A detector that writes this format says nothing of a photo where it found nothing."""
    lists_classes: bool = True
    """False where the classes are only those labels that happen to be in use."""
    class_list: Path | None = None
    """The file that named the classes, where that is another file."""
    keeps_remainder: bool = False
    """The figures are stated shares of the photo and leave some over, so `REMAINDER` must count."""
    not_classes: tuple[str, ...] = ()
    """Labels of the file that stand for no class, such as a placeholder."""
    table: TableReading | None = None


@dataclass(frozen=True)
class Annotated:
    """A photo to export, with its annotation, its quadrat and the figures measured within that."""

    photo: PhotoFile
    annotation: Annotation
    region: Region | None
    measured: Values


@dataclass(frozen=True)
class Export:
    """What a format is given to write."""

    task: Task
    classes: tuple[ClassSpec, ...]
    index: PhotoIndex
    photo_folder: Path
    """As seen from where the export will lie: relative, unless it is on another drive."""
    items: Iterable[Annotated]
    """To be gone through once."""
    whole: Set[str] = frozenset()
    """The pictures that their tiles cover, wherever they have data."""
