"""How the annotations were checked and corrected."""

from quadrat._report.findings import Findings
from quadrat._report.layout.pages import Block, callout, caption, heading, kept_with_next, paragraph
from quadrat._report.layout.tables import GUTTER, TableCell, TableColumn, table
from quadrat._report.style import WIDTH
from quadrat._survey import agreement_sentence, confusion_rows, leaning_sentence, relabelling_sentence

_MOST_CONFUSED = 6
_AMOUNT_WIDTH = 70.0
_CLASS_WIDTH = (WIDTH - _AMOUNT_WIDTH) / 2 - GUTTER
_OF_DOUBTED = (
    "That review puts the labels that the model doubts first. Mistakes that the model shares are less likely "
    "to be found, so these changes may pull the estimates towards the model."
)


def checking(findings: Findings) -> list[Block]:
    project, blocks = findings.project, list[Block]()
    for result in findings.checks:
        blocks += kept_with_next(
            paragraph(findings.worded(agreement_sentence(result)), gap=10 if blocks else 6)
        )
        verdict = findings.worded(leaning_sentence(result))
        blocks += [callout(verdict)] if result.leaning and result.leaning.significant else paragraph(verdict)
        if rows := confusion_rows(result, project.classes, _MOST_CONFUSED):
            columns = [
                TableColumn("First answer", _CLASS_WIDTH),
                TableColumn("Second answer", _CLASS_WIDTH),
                TableColumn(result.unit.capitalize(), _AMOUNT_WIDTH, "right"),
            ]
            blocks += caption("The commonest disagreements. The estimates use the first answers.")
            blocks += table(columns, [[TableCell(text) for text in cells] for cells in rows])
    if under_way := project.rechecks.under_way:
        blocks += paragraph(f"A check by {under_way[0].checker} was begun, and is not finished.")
    if sentence := findings.worded(relabelling_sentence(project, findings.counted)):
        guided = project.predictions.predictor or project.settings.learn
        blocks += paragraph(f"{sentence} {_OF_DOUBTED}" if guided else sentence, gap=10 if blocks else 6)
    return [*heading("Checks of the annotations"), *blocks] if blocks else []
