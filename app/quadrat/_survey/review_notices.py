"""What the window and the report say of checks and of relabelling."""

from collections.abc import Sequence

from quadrat._core import photo_count, some_names
from quadrat._stats import FEWEST_DIFFERING
from quadrat._store import FinishedAnnotation
from quadrat._survey.labels.classes import Classes
from quadrat._survey.project import Project
from quadrat._survey.review.agreement import CheckResult

_MOST_SHIFTS = 4
_WEAK_CHECK = 7
"""In tenths: a chance of finding leaning below this is no reassurance."""


def agreement_sentence(result: CheckResult) -> str:
    photos, total = photo_count(result.photos), result.total
    sample = "a random sample of " + (
        f"{total:,.0f} points on {photos}" if result.unit == "points" else photos
    )
    whose = "their own first answers"
    if not result.by_same_person:
        whose = "the first answers, by " + some_names(
            name or "an unnamed person" for name in result.annotators
        )
        whose += ","
    opening = f"{result.checker} annotated {sample} again, with {whose} and the prediction hidden."
    if not total:
        return f"{opening} Nothing was marked either time."
    share = f"{min(result.agreed / total, 0.99 if result.confused else 1):.0%}"
    outcome = {
        "points": f"The two answers agreed at {share} of the points",
        "area": f"The two annotations agreed on {share} of the painted area",
        "individuals": f"Of the {total:,.0f} individuals marked either time, {share} were marked both times "
        "with the same class",
    }[result.unit]
    kappa = "" if result.kappa is None else f" (Cohen's kappa {result.kappa:.2f})"
    return f"{opening} {outcome}{kappa}."


def leaning_sentence(result: CheckResult) -> str:
    if (test := result.leaning) is None:
        return "No prediction is on record as shown for these first answers, so leaning was not tested."
    if result.photos < FEWEST_DIFFERING:
        return f"A check of fewer than {FEWEST_DIFFERING} photos cannot show leaning towards the model."
    if not test.nearer + test.farther:
        text = "There is no sign of leaning: the first answers were no nearer to the model on any photo."
        return f"{text} {_power_sentence(result)}"
    p_value = (
        "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.{3 if test.p_value < 0.1 else 2}f}"
    )
    evidence = (
        f"They were nearer to its prediction than the second answers on {photo_count(test.nearer)}, and "
        f"farther on {test.farther:,} (one-sided sign-flip test, {p_value})."
    )
    if result.leaned:
        return (
            f"The first answers leaned towards the model. {evidence} The estimates therefore share some of "
            "the model's error, which their intervals do not cover."
        )
    if test.significant:
        return (
            f"The first answers were closer to the model than {result.checker}'s. {evidence} Either they "
            "leaned towards it, or the two people judge differently. A check by the first annotator would "
            "tell which."
        )
    if test.nearer + test.farther < FEWEST_DIFFERING and test.nearer > test.farther:
        return (
            "One answer was nearer to the prediction than the other too seldom to tell whether the first "
            f"leaned towards the model. {evidence} {_power_sentence(result)}"
        )
    text = "There is no sign that the first answers leaned towards the model."
    return f"{text} {evidence} {_power_sentence(result)}"


def _power_sentence(result: CheckResult) -> str:
    """What a check that found nothing could have found."""
    if not result.by_same_person:
        return "Only a check by the first annotator can rule leaning out."
    tenths = round(10 * result.power)
    often = {0: "less than once in 10", 1: "about once in 10", 10: "more than 9 times in 10"}.get(
        tenths, f"about {tenths} times in 10"
    )
    text = f"Had a fifth of the model's errors been accepted, a check like this would find it {often}"
    return f"{text}, so slight leaning is not ruled out." if tenths < _WEAK_CHECK else f"{text}."


def confusion_rows(result: CheckResult, classes: Classes, most: int) -> list[tuple[str, str, str]]:
    """The first class, the second class and the amount, for the commonest disagreements."""
    names = {each.id: each.name for each in classes.all}
    nothing = {"points": "(a removed class)", "area": "(unpainted)", "individuals": "(not marked)"}[
        result.unit
    ]
    rows = []
    for first, second, amount in result.confused[:most]:
        share = amount / result.total
        text = f"{amount:,.0f}" if result.unit != "area" else f"{share:.1%}" if share >= 0.001 else "<0.1%"
        rows.append((names.get(first, nothing), names.get(second, nothing), text))
    return rows


def relabelling_sentence(project: Project, photos: Sequence[FinishedAnnotation]) -> str:
    effect, classes = project.class_review.effect(photos), project.classes
    counting = project.settings.task == "count"
    if not effect.changed:
        return ""
    noun = ("mark" if counting else "point") + (" was" if effect.changed == 1 else "s were")
    text = f"In a review by class, {effect.changed:,} {noun} relabelled"
    if effect.to_predicted:
        text += f", {effect.to_predicted:,} to the class that the model found likeliest"
    largest = sorted(effect.shifts.items(), key=lambda each: -abs(each[1]))[:_MOST_SHIFTS]
    if not largest:
        return f"{text}. This changed no class's figure on the annotated photos."
    shifts = ", ".join(
        f"{classes.get(i).name} {shift:+,.0f}" if counting else f"{classes.get(i).name} {shift:+.2f}"
        for i, shift in largest
    ).replace(" -", " \N{MINUS SIGN}")
    what = "the number marked" if counting else "their cover, in percentage points"
    more = " (the largest changes)" if len(effect.shifts) > _MOST_SHIFTS else ""
    return f"{text}. On the annotated photos this changed {what}{more}: {shifts}."
