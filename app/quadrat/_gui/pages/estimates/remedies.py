"""What keeps the figures from being right, each with the button that mends it."""

from PySide6.QtWidgets import QWidget

from quadrat._gui.dialogs.classes.absence import ask_whether_absent
from quadrat._gui.session.session import Session
from quadrat._gui.widgets.basic import Notice, button, column
from quadrat._gui.widgets.messages import ask
from quadrat._survey import late_class_notice, scale_notice, unpainted_notice


class Remedies(QWidget):
    """The notices of late classes, of much unpainted area, and of a scale from an earlier release."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.late = Notice(
            "",
            "warning",
            button(f"Check those {session.project.units.noun}s", on_click=session.late_review_requested.emit),
            button("It was absent…", on_click=lambda: ask_whether_absent(self, session)),
        )
        self.unpainted = Notice("", "info", button("Count it…", on_click=self._count_unpainted))
        self.scale = Notice("", "warning", button("Give them the same area", on_click=self._set_scale_again))
        self.setLayout(column(self.late, self.unpainted, self.scale, spacing=4))
        self.hide()

    def refresh(self) -> None:
        project = self._session.project
        self.late.say(late_class_notice(project))
        self.unpainted.say(unpainted_notice(project))
        self.scale.say(scale_notice(project))
        self.setVisible(any(notice.text() for notice in (self.late, self.unpainted, self.scale)))

    def _count_unpainted(self) -> None:
        words = (
            "Whatever is unpainted in your finished work is painted as “everything else”, so each class's "
            "cover becomes a share of the whole seabed. Only a backup can undo this. One is taken first."
        )
        if ask(self, "Count unpainted area as seabed?", words, "Count it"):
            editor = self._session.project.class_editor
            self._session.edit_slowly(
                "Painting…", lambda progress: editor.add_remainder(fill_unpainted=True, progress=progress)
            )

    def _set_scale_again(self) -> None:
        project = self._session.project
        self._session.edit(lambda: project.quadrats.set_scale(project.settings.height_cm))
