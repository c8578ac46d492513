"""The pages of an open project."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PageSpec:
    """How a page appears in the header and the View menu."""

    name: str
    title: str
    icon: str
    tip: str
    shortcut: str


PAGES = (
    PageSpec("annotate", "Annotate", "mdi6.brush", "Annotate what Quadrat picks", "Ctrl+1"),
    PageSpec("estimates", "Estimates", "mdi6.chart-line", "Estimates, intervals and planning", "Ctrl+2"),
    PageSpec("sites", "Sites", "mdi6.map-marker-multiple-outline", "Compare sites and years", "Ctrl+3"),
    PageSpec("review", "Review", "mdi6.view-grid-outline", "Look over your work and correct it", "Ctrl+4"),
    PageSpec("export", "Export", "mdi6.export-variant", "A PDF report, CSV tables and annotations", "Ctrl+5"),
    PageSpec("overview", "Overview", "mdi6.map-outline", "The mosaic, its area and its zones", "Ctrl+6"),
)
