"""The exported tables: their columns, which other programs rely on, and what each of them means."""

from dataclasses import dataclass

from quadrat._core import reworded

_FIGURES = (
    "estimate", "low", "high", "standard_error", "model_only", "measure", "unit", "level",
    "sightings", "few_sightings", "annotated", "photos", "too_few_photos", "too_early", "exact", "method",
    "not_looked_for", "unusable_filled_in", "countable_share", "scope", "replicates", "year", "group",
)  # fmt: skip
_MARKED = ("marked", "marked_unit", "marked_in", "sampling_unit")
_ESTIMATE = ("class", "is_group", *_FIGURES, "annotation_share", *_MARKED)
_COMPARISON = (
    "class", "is_group", *_FIGURES,
    "minus_year", "significant", "adjusted_low", "adjusted_high", "comparisons", "paired", "unequal_effort",
    "sampling_unit",
)  # fmt: skip
PLACE_COLUMNS = ("cut_from", "video_second", "tile_left", "tile_top", "tile_width", "tile_height")
"""The table of photos has these too, in a survey of tiles or frames."""


@dataclass(frozen=True)
class TableKind:
    """One table of an export. A later version may add columns, but only at the end."""

    row_is: str
    columns: tuple[str, ...]


MAIN_TABLE = "estimates"
TABLES = {
    MAIN_TABLE: TableKind(
        "A class in the whole survey, in the leading measure and year.", ("class", *_FIGURES, *_MARKED)
    ),
    "measures": TableKind("A class or group, for the whole survey, in every measure and year.", _ESTIMATE),
    "sites": TableKind("A class or group at a site, in every measure and year.", ("by", "site", *_ESTIMATE)),
    "differences": TableKind(
        "A class or group at one site minus another.", ("by", "site", "minus_site", *_COMPARISON)
    ),
    "transects": TableKind(
        "A class or group on a transect. These are the replicates, and have no intervals.",
        (
            "site", "transect", "year", "class", "is_group", "estimate", "measure", "unit",
            "annotated", "photos",
        ),
    ),
    "changes": TableKind(
        "A class or group in one year minus an earlier one: at a site, or else at all that both have.",
        ("site", *_COMPARISON),
    ),
    "diversity": TableKind(
        "An index of diversity: at a site or, with no site, in the whole survey.",
        ("by", "site", "year", "index", "estimate", "low", "high", "level", "scope"),
    ),
    "history": TableKind(
        "A class or group after each annotated photo, or each point in rounds, thinned to 200 steps.",
        (
            "annotated", "class", "is_group", "estimate", "low", "high", "measure", "unit", "level", "year",
            "points",
        ),
    ),
    "photos": TableKind(
        "A photo, or a file that was left out. The last columns are its site, folder and metadata.",
        (
            "photo", "status", "queue_place", "annotation", "source", "points", "prefilled", "edited",
            "seconds", "finished_at", "area_m2", "prediction", "note",
            "not_looked_for", "suggestions_shown", "suggestions_taken", "finished_by",
        ),
    ),
    "values": TableKind(
        "A class on a photo that has an annotation or a prediction. Their mean is not the estimate.",
        ("photo", "site", "status", "class", "annotated", "predicted", "unit", "transect", "year"),
    ),
}  # fmt: skip

_MEANINGS = {
    "class": "The name of the class or group.",
    "is_group": "Whether it is a group of classes. Leave groups out before you sum a column.",
    "group": "The group that the class belongs to.",
    "estimate": "The estimate, at full precision.",
    "low": "The lower end of the confidence interval.",
    "high": "The upper end of the interval. The interval is not symmetric.",
    "standard_error": "The design-based standard error. Don't rebuild the interval from it.",
    "model_only": "What the model says, uncorrected. It is for comparison only.",
    "measure": "What is estimated: cover, area, total, per-photo, density or per-hectare.",
    "unit": "percent (of the included area), m2, count, count_per_photo, count_per_m2 or count_per_ha.",
    "sampling_unit": "What is drawn and annotated: the whole picture, a tile or a frame.",
    "marked": "What the annotations hold of the class, whether or not the estimates use them yet.",
    "marked_unit": "individuals, points, percent (cover as marked) or, for counts from video, mean.",
    "marked_in": "The number of annotated photos that hold the class, used yet or not.",
    "cut_from": "The path of its file.",
    "video_second": "For video, the second at which it shows, counted from the first frame.",
    "tile_left": "For a tile, the column of its top left pixel in the upright picture, from 0.",
    "tile_top": "The row of that pixel.",
    "tile_width": "The tile's width in pixels.",
    "tile_height": "The tile's height in pixels.",
    "level": "The confidence level, such as 0.95.",
    "sightings": "The number of annotated photos that hold the class.",
    "few_sightings": "Whether those are fewer than 5, which makes the estimate and its interval rough.",
    "annotated": "The number of annotated photos that the figures rest on.",
    "photos": "The number of photos, annotated or not. For a difference or change, those of both sides.",
    "too_few_photos": "Whether fewer than 10 photos were drawn here.",
    "too_early": "Whether the method needs more photos for this many classes.",
    "exact": "Whether every photo is annotated in full, so that the value has no sampling error.",
    "method": "The method of drawing and estimating.",
    "not_looked_for": "The annotated photos on which nobody looked for the class. With any, it is a minimum.",
    "unusable_filled_in": "The number of unusable photos that a total fills in for.",
    "countable_share": "For cover, the included part of the usable photos' area, from 0 to 1.",
    "scope": "What the interval is about: these “photos” alone, or “sites”, with transects as replicates.",
    "replicates": "The number of transects, or pairs of them, that the interval rests on; 0 without any.",
    "year": "The year or other period, if the survey has them.",
    "annotation_share": "With replicates, the share of the variance that more annotation can remove.",
    "by": "The column that splits the photos into sites.",
    "site": "The site, or the value of the column that is compared by.",
    "minus_site": "The site that is subtracted.",
    "minus_year": "The year that is subtracted.",
    "significant": "Whether the sites or years themselves differ: there are replicates, and the adjusted "
    "interval is clear of zero.",
    "adjusted_low": "The lower end of the interval that allows for all the comparisons. It needs replicates.",
    "adjusted_high": "The upper end of that interval.",
    "comparisons": "The number of comparisons that it allows for.",
    "paired": "What was paired between the years: transects, quadrats or nothing.",
    "unequal_effort": "Whether these are totals over unlike numbers of photos, so not to be compared.",
    "transect": "The transect, within its site.",
    "index": "shannon is H, in natural logarithms, and simpson is 1 − Σp². Both are of included classes.",
    "photo": "The photo's path in the photo folder.",
    "status": "counted in the estimates; known before the first draw; ahead of its turn, so not yet counted; "
    "postponed; not_annotated; damaged annotation; or left_out of the survey.",
    "queue_place": "Its place in the order in which photos are offered, from 1.",
    "annotation": "mask, boxes, points, values, nothing or unusable.",
    "source": "Where the annotation was imported from. Empty if it was made in Quadrat.",
    "points": "The number of points scored.",
    "prefilled": "Whether the annotation started from a prediction.",
    "edited": "If so, whether the prediction was changed.",
    "seconds": "The time spent on the photo, without idle time.",
    "finished_at": "When it was finished (ISO 8601, UTC).",
    "finished_by": "The name of each annotator, where one was set.",
    "area_m2": "The area inside its quadrat, if it has a scale.",
    "prediction": "predicted, pending, failed or no_model.",
    "note": "Why it is unusable, why the prediction failed or was capped, or why the file was left out.",
    "suggestions_shown": "The suggestions at points, or the predicted boxes, that were shown.",
    "suggestions_taken": "How many of those were accepted.",
    "predicted": "The model's own value for the photo, without learning.",
}
_MEANINGS_IN_ONE_TABLE = {
    ("photos", "not_looked_for"): "The classes that nobody has looked for on it.",
    ("values", "annotated"): "The value that was marked. Empty if the photo or the class was not looked at.",
    ("values", "unit"): "count, or percent_of_photo: of its quadrat, uncountable area included.",
}


def meaning_of(table: str, column: str, noun: str = "photo") -> str:
    if noun != "photo" and column == "photo":
        return f"The {noun}'s name: its file, and after # its second (t) or its top left pixel (x and y)."
    meaning = _MEANINGS_IN_ONE_TABLE.get((table, column)) or _MEANINGS[column]
    # The names of measures and scopes are the same in every survey, and those of units are not.
    return meaning if column == "measure" else reworded(meaning, noun).replace("_photo", f"_{noun}")
