"""Asking where an export should go, and writing it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from quadrat._core import Progress, resolved
from quadrat._exchange import EXPORT_FORMATS
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.file_choosers import choose_save_path, documents_folder, file_name
from quadrat._gui.widgets.progress_dialog import attempt
from quadrat._report import (
    Chart,
    ReportOptions,
    check_destination,
    save_chart,
    write_figure,
    write_pdf,
    write_tables,
    write_workbook,
)
from quadrat._survey import export_annotations, write_geojson


@dataclass(frozen=True)
class ExportResult:
    """Where an export went, and what to tell the user."""

    path: Path
    message: str


class Exporter:
    """Asks where each kind of export should go, and writes it.

    Each method gives None if the user cancels, or has been shown a failure.
    """

    def __init__(self, session: Session, parent: QWidget) -> None:
        self._project = session.project
        self._parent = parent
        self._folder: Path | None = None

    def report(self, scope: ReportOptions) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            write_pdf(self._project, path, options=scope, progress=progress)
            if self._lacks_annotator():
                return f"The report is saved as {path}. To be named in it, give your name in the settings."
            return f"The report is saved as {path}."

        return self._export("the report", ".pdf", write)

    def tables(self, scope: ReportOptions) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            written = write_tables(self._project, path, options=scope, progress=progress)
            return f"Saved in {path.parent}: {', '.join(each.name for each in written)}."

        return self._export("the tables", ".csv", write)

    def workbook(self, scope: ReportOptions) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            notes = write_workbook(self._project, path, options=scope, progress=progress)
            return " ".join([f"The workbook is saved as {path}.", *notes])

        return self._export("the workbook", ".xlsx", write)

    def figure(self, scope: ReportOptions) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            caption = write_figure(self._project, path, options=scope, progress=progress)
            return f"The figure is saved as {path}. {caption}"

        return self._export("the figure", ".svg", write, also=".png")

    def chart(self, chart: Chart) -> ExportResult | None:
        def write(path: Path, _: Progress) -> str:
            check_destination(self._project, path, figure=True)
            save_chart(chart, path)
            return f"The picture is saved as {path}."

        ending = f" - {file_name(chart.title).replace('.', '_')}"
        return self._export("the picture", ".svg", write, ending, also=".png")

    def annotations(self, format_name: str) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            return " ".join(export_annotations(self._project, path, format_name, progress))

        return self._export("the annotations", EXPORT_FORMATS[format_name].suffix, write, f"-{format_name}")

    def geojson(self) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            check_destination(self._project, path)
            return " ".join(write_geojson(self._project, path, progress))

        return self._export("the map", ".geojson", write)

    def learned_model(self) -> ExportResult | None:
        def write(path: Path, progress: Progress) -> str:
            card = self._project.learning.save_model(path, progress)
            return f"The model is saved as {path}. Keep {card.name} beside it."

        return self._export("the learned model", ".onnx", write, "-model")

    def _lacks_annotator(self) -> bool:
        finished = self._project.annotations.finished.values()
        unnamed = any(not (each.source or each.provenance.annotator) for each in finished)
        return unnamed and not self._project.settings.annotator

    def _export(
        self, what: str, suffix: str, write: Callable[[Path, Progress], str], ending: str = "", also: str = ""
    ) -> ExportResult | None:
        """Ask for a path and write to it. With no suffix the export is a new folder."""
        name = file_name(self._project.title).replace(".", "_") + ending + suffix
        filters = ";;".join(f"{each[1:].upper()} files (*{each})" for each in (suffix, also) if each)
        title = f"Save {what}" if suffix else f"Name a new folder for {what}"
        path = choose_save_path(self._parent, title, self._usual_folder(bool(suffix)) / name, filters)
        if path is None:
            return None
        self._folder = path.parent
        message = attempt(self._parent, f"Writing {what}…", lambda progress: write(path, progress))
        return ExportResult(path, message) if message else None

    def _usual_folder(self, one_file: bool) -> Path:
        """The folder to suggest: beside the project.

        A folder of masks must stay out of the photos, where it would pass for more of them.
        """
        if self._project.settings.practice:
            return self._folder or documents_folder()
        folder = self._folder or self._project.path.parent
        photos = resolved(self._project.units.folder / self._project.settings.only_file)
        return folder if one_file or not resolved(folder).is_relative_to(photos) else photos.parent
