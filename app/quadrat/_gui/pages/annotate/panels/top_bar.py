"""Above the photo: the tool's options, the confidence slider, and how the photo is shown."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QFrame,
    QMenu,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from quadrat._annotation import LOWEST_BOX_SCORE, BoxEditor, PointEditor
from quadrat._gui.pages.annotate.controls import action_button, slider, tick_box
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.tools.photo_setting import PhotoSettingTool
from quadrat._gui.pages.annotate.tools.tool import ToolController
from quadrat._gui.widgets.basic import button, holding, row, tool_button
from quadrat._gui.widgets.text import label

_LOWEST_CONFIDENCE = round(100 * LOWEST_BOX_SCORE)
_ROOMY_WIDTH = 720


class TopBar(QFrame):
    """The bar above the photo."""

    def __init__(
        self,
        state: EditorState,
        tools: ToolController,
        actions: Mapping[str, QAction],
        tool_options: QWidget,
        stream: PointStream | None = None,
    ) -> None:
        super().__init__()
        self._tools = tools
        self.setProperty("role", "header")
        self._state, self._stream = state, stream
        self.suggesting = tick_box(
            "Suggestions", "Show the likeliest classes. They save time, but can sway you."
        )
        self.suggesting.clicked.connect(self._set_suggesting)
        self._magnifying = holding(
            row(*(action_button(actions[n]) for n in ("zoom_out", "zoom_in") if stream), spacing=2)
        )
        self._fit = fit = action_button(actions["fit"])
        self.confidence = ConfidenceSlider(state, tools)
        self.opacity, self._menu_opacity = self._opacity_slider(72), self._opacity_slider(170)
        self._menu_opacity.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.brightness, self.contrast = self._tone_slider("brightness"), self._tone_slider("contrast")
        self._tone = self._tone_button()
        undo, redo, hide, water, keys = (
            action_button(actions[name]) for name in ("undo", "redo", "hide", "underwater", "shortcuts")
        )
        self._extras = holding(row(undo, redo, hide, self.opacity, spacing=2))
        self._spare = (water, keys)
        self._view = holding(row(self._magnifying, self._extras, self._tone, water, fit, keys, spacing=2))
        tool_options.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        parts = (self.suggesting, self.confidence, tool_options, self._view)
        self.setLayout(row(*parts, spacing=6, margins=(10, 4, 4, 5), grow=tool_options))
        self.setFixedHeight(42)
        if stream:
            stream.changed.connect(self._follow)
        state.changed.connect(self._follow)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        """The tool's options come first when room is short. All that gives way is in the menus too."""
        state, narrow = self._state, self.width() < _ROOMY_WIDTH
        framing = isinstance(self._tools.tool, PhotoSettingTool)
        self._view.setVisible(not (framing and narrow))
        streaming = bool(self._stream and self._stream.showing)
        self._extras.setVisible(not (framing or streaming))
        self._fit.setVisible(not streaming)
        self._magnifying.setVisible(streaming)
        self.suggesting.setVisible(streaming)
        self.suggesting.setChecked(state.session.project.settings.suggest_points)
        for each in self._spare:
            each.setVisible(streaming or not narrow)
        self.opacity.setVisible(not (narrow or isinstance(state.editor, PointEditor)))
        for opacity in (self.opacity, self._menu_opacity):
            with QSignalBlocker(opacity):
                opacity.setValue(round(100 * state.display.opacity))
        self._tone.setChecked(bool(state.display.tone.brightness or state.display.tone.contrast))

    def _set_suggesting(self, wanted: bool) -> None:
        session = self._state.session
        session.edit(lambda: session.project.configure(suggest_points=wanted))
        self._follow()

    def _opacity_slider(self, width: int) -> QSlider:
        def change(value: int) -> None:
            self._state.set_display(opacity=value / 100, hidden=False)

        made = slider("How strongly the annotation is shown", 0, 100, 0, change)
        made.setFixedWidth(width)
        return made

    def _tone_slider(self, name: str) -> QSlider:
        def change(value: int) -> None:
            changes: dict[str, Any] = {name: value / 100}
            self._state.set_display(tone=replace(self._state.display.tone, **changes))

        made = slider(name.capitalize(), -100, 100, 0, change)
        made.setFixedWidth(170)
        made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        return made

    def _tone_button(self) -> QToolButton:
        def reset() -> None:
            self.brightness.setValue(0)
            self.contrast.setValue(0)

        form = QFormLayout()
        form.addRow(label("Brightness"), self.brightness)
        form.addRow(label("Contrast"), self.contrast)
        form.addRow(label("Annotation"), self._menu_opacity)
        form.addRow(
            row(label("On screen only", "caption"), None, button("Reset", on_click=reset, role="quiet"))
        )
        made = tool_button("mdi6.brightness-6", "Brightness and contrast")
        menu = QMenu(made)
        panel = QWidgetAction(menu)
        panel.setDefaultWidget(holding(form))
        menu.addAction(panel)
        made.setMenu(menu)
        made.setCheckable(True)
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return made


class ConfidenceSlider(QWidget):
    """Which of the model's boxes are on the photo. A drag of it is one step of undo."""

    def __init__(self, state: EditorState, tools: ToolController) -> None:
        super().__init__()
        self._tools = tools
        self.setObjectName("confidence")
        self._state = state
        tip = "Keep the model's boxes that are at least this sure. Hidden boxes are not counted"
        self.slider = slider(tip, _LOWEST_CONFIDENCE, 100, 30, self._change)
        self.slider.setPageStep(5)
        self.slider.sliderReleased.connect(state.commit)
        self._figure = label()
        self._figure.setFixedWidth(36)
        self.setLayout(row(label("Confidence", "muted"), self.slider, self._figure))
        self.hide()
        state.changed.connect(self._follow)

    def step(self, by: int) -> None:
        self.slider.setValue(self.slider.value() + by * self.slider.pageStep())

    def _change(self, percent: int) -> None:
        state = self._state
        if isinstance(state.editor, BoxEditor):
            self._tools.release()
            state.editor.set_threshold(percent / 100)
            state.editing.emit()
            state.recounted.emit()
            state.note_activity()
            if self.slider.isSliderDown():
                state.refresh()
            else:
                state.commit()

    def _follow(self) -> None:
        editor = self._state.editor
        scored = (
            isinstance(editor, BoxEditor)
            and editor.has_scores
            and not isinstance(self._tools.tool, PhotoSettingTool)
        )
        self.setVisible(scored)
        if scored and isinstance(editor, BoxEditor):
            percent = int(100 * editor.threshold + 1e-6)
            self.slider.blockSignals(True)
            self.slider.setValue(percent)
            self.slider.blockSignals(False)
            self._figure.setText(f"{percent}%")
