"""The export page: reports, tables, annotations and the learned model."""

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QHBoxLayout, QPlainTextEdit

from quadrat._core import is_folder
from quadrat._exchange import export_formats_for
from quadrat._gui.dialogs.exporter import Exporter, ExportResult
from quadrat._gui.pages.common import LivePage, MeasureChoice, YearChoice, field_titles
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import PAGE_MARGINS, Card, Notice, button, column, holding, row, scrolling
from quadrat._gui.widgets.choices import Choices
from quadrat._gui.widgets.icons import IconView, icon
from quadrat._gui.widgets.messages import breakable, explain, inform
from quadrat._gui.widgets.tasks import LatestTask
from quadrat._gui.widgets.text import label
from quadrat._report import ReportOptions, methods_text, usual_field


class ExportPage(LivePage):
    """A card for each kind of export, above the methods paragraph."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.estimates_changed, session.predicting.ended)
        self._session = session
        self._exporter = Exporter(session, self)
        self._last: ExportResult | None = None
        self._writing = LatestTask(self, lambda error: self.methods.setPlainText(explain(error)))
        self.field = Choices[str | None](tip="Also give estimates for each site, and their differences")
        self.measure = MeasureChoice(session)
        self.year = YearChoice(session)
        formats = export_formats_for(session.project.settings.task)
        self.format = Choices({name: each.title for name, each in formats.items()}, "The format")
        if session.project.settings.cover_tool == "points":
            self.format.select("coralnet")
        self.methods = QPlainTextEdit(
            readOnly=True,
            placeholderText=f"It is written once the model has seen every {session.project.units.noun}.",
        )
        self.methods.setMinimumHeight(120)
        self.methods.setProperty("role", "bare")
        self.methods.document().setDocumentMargin(4)
        self.methods.setAccessibleName("Methods paragraph")
        self._warning = Notice(kind="warning")
        self._open = button("Open", on_click=lambda: self._reveal(folder=False))
        self.outcome = Notice(
            "", "success", self._open, button("Show the folder", on_click=lambda: self._reveal(folder=True))
        )
        self._annotations = button(
            "Export…", on_click=lambda: self._show(self._exporter.annotations(self.format.value))
        )
        self._model = button("Save the model…", on_click=lambda: self._show(self._exporter.learned_model()))
        top = row(
            label("Export", "title"), None, label("Compare by", "muted"), self.field, self.year, self.measure
        )
        copy = button("Copy", "mdi6.content-copy", self._copy_methods, "quiet")
        methods = Card(
            "",
            row(label("Methods paragraph, for your paper", "heading"), None, copy),
            self.methods,
            grow=self.methods,
        )
        methods.body.setContentsMargins(16, 9, 16, 16)
        content = column(
            top,
            self._warning,
            self._cards(),
            self.outcome,
            methods,
            spacing=10,
            margins=PAGE_MARGINS,
            grow=methods,
        )
        self.setLayout(column(scrolling(holding(content))))

    def refresh(self) -> None:
        project, summary = self._session.project, self._session.summary
        had_fields = self.field.count() > 1
        self.field.offer(dict([(None, "Whole survey only"), *field_titles(project).items()]))
        if not had_fields:
            self.field.select(usual_field(project))
        self.measure.refresh()
        self.year.refresh()
        self.year.setVisible(self.year.count() > 1)
        if summary:
            self._warning.say(" ".join(summary.notices), "warning" if summary.warnings else "info")
        else:
            self._warning.say(self._session.estimates_problem)
        annotated = bool(project.annotations.finished)
        self._annotations.setEnabled(annotated)
        self._model.setEnabled(annotated and project.settings.learn)
        if not self._session.predicting.under_way:
            self._writing.request(lambda progress: methods_text(project, progress), self.methods.setPlainText)
        else:
            self._writing.drop()
            self.methods.clear()

    def _cards(self) -> QHBoxLayout:
        report = button(
            "Save the PDF…", on_click=lambda: self._show(self._exporter.report(self._scope())), role="primary"
        )
        tables = button(
            "Save the CSV files…", on_click=lambda: self._show(self._exporter.tables(self._scope()))
        )
        figure = button("Save the figure…", on_click=lambda: self._show(self._exporter.figure(self._scope())))
        workbook = button(
            "Save for Excel…", on_click=lambda: self._show(self._exporter.workbook(self._scope()))
        )
        annotations = column(self.format, self._annotations)
        if self._session.project.units.georeferenced:
            tip = "The tiles and annotations as GeoJSON, for QGIS"
            annotations.addWidget(
                button("Save the map…", on_click=lambda: self._show(self._exporter.geojson()), tip=tip)
            )
        cards, noun = row(spacing=12), self._session.project.units.noun
        for icon_name, title, words, control in (
            (
                "mdi6.file-pdf-box",
                "Report",
                "The table, plots and methods, and what the intervals do and do not cover.",
                column(report, figure),
            ),
            (
                "mdi6.table-large",
                "Tables",
                f"The estimates, each {noun}'s values and the running history, tidy for R and Excel.",
                column(workbook, tables),
            ),
            (
                "mdi6.vector-polygon",
                "Annotations",
                "Your finished annotations, for another tool or for the archive.",
                annotations,
            ),
            (
                "mdi6.brain",
                "Learned model",
                "What Quadrat has learned from you, as an ONNX model to choose for next season's survey.",
                self._model,
            ),
        ):
            heading = row(IconView(icon(icon_name, "accent"), 28), label(title, "heading"), None)
            card = Card("", heading, label(words, "muted", wrap=True), None, control)
            card.setMinimumWidth(190)
            cards.addWidget(card, 1)
        return cards

    def _scope(self) -> ReportOptions:
        return ReportOptions(by=self.field.value, measure=self.measure.value, period=self.year.period)

    def _show(self, exported: ExportResult | None) -> None:
        if exported:
            self._last = exported
            self._open.setVisible(exported.path.suffix.lower() in (".pdf", ".csv", ".xlsx", ".svg", ".png"))
            self.outcome.say(breakable(exported.message))

    def _reveal(self, folder: bool) -> None:
        if self._last:
            path = self._last.path.parent if folder and not is_folder(self._last.path) else self._last.path
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                inform(self, "No program is set up to open it", f"You will find it at {path}.")

    def _copy_methods(self) -> None:
        if text := self.methods.toPlainText():
            QApplication.clipboard().setText(text)
            self._session.announced.emit("The methods paragraph is copied.")
