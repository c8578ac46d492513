"""The middle of the page: the canvas, or the reason that there is no photo on it."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from quadrat._gui.pages.annotate.canvas.widget import Canvas
from quadrat._gui.pages.annotate.state.editor_state import EditorState
from quadrat._gui.pages.annotate.stream.flow import PointStream
from quadrat._gui.pages.annotate.workflow.flow import PhotoFlow
from quadrat._gui.widgets.basic import EmptyState, button
from quadrat._gui.widgets.messages import breakable


class PhotoArea(QStackedWidget):
    """The canvas or the stream of points, or a message in their place."""

    def __init__(
        self, state: EditorState, flow: PhotoFlow, canvas: Canvas, stream: PointStream, stream_view: QWidget
    ) -> None:
        super().__init__()
        self._state, self._flow, self._canvas = state, flow, canvas
        self._stream, self._stream_view = stream, stream_view
        session = state.session
        self._find = button(
            "Find the files…" if session.project.units.cutting else "Find the photos…",
            "mdi6.folder-search-outline",
            session.relink_requested.emit,
        )
        self._leave_out = button("Leave it out of the survey", on_click=lambda: self._source.leave_out())
        retry = button("Try again", "mdi6.refresh", lambda: self._source.retry())
        self.trouble = EmptyState("mdi6.image-broken-variant", "", "", retry, self._find, self._leave_out)
        estimates = button(
            "See the estimates", on_click=lambda: session.page_requested.emit("estimates"), role="primary"
        )
        review = button(f"Review the {state.noun}s", on_click=lambda: session.page_requested.emit("review"))
        self.done = EmptyState(
            "mdi6.check-all", f"Every {state.noun} is annotated", "The survey is complete.", estimates, review
        )
        for widget in (canvas, stream_view, self.trouble, self.done):
            self.addWidget(widget)
        state.changed.connect(self._follow)
        stream.changed.connect(self._follow)

    @property
    def _source(self) -> PhotoFlow | PointStream:
        return self._stream if self._stream.showing else self._flow

    def _follow(self) -> None:
        flow, project = self._flow, self._state.session.project
        if failure := self._source.failure:
            unreadable = failure.reason is not None
            heading = f"This {self._state.noun} cannot be {'read' if unreadable else 'opened'}"
            self._explain(heading, failure.message, find=not unreadable, leave_out=unreadable)
        elif self._stream.showing and self._stream.point:
            self.setCurrentWidget(self._stream_view)
        elif flow.current or not flow.started:
            self.setCurrentWidget(self._canvas)
        elif not project.units.all:
            self._explain(
                f"There are no {self._state.noun}s in the survey", "Has their folder moved?", find=True
            )
        elif len(project.annotations.finished) < len(project.units.all):
            self._explain(
                f"The next {self._state.noun} could not be picked", str(self._state.session.save_error or "")
            )
        else:
            self.setCurrentWidget(self.done)

    def _explain(self, heading: str, text: str, *, find: bool = False, leave_out: bool = False) -> None:
        self.trouble.say(heading, breakable(text))
        self._find.setVisible(find)
        self._leave_out.setVisible(leave_out)
        self.setCurrentWidget(self.trouble)
