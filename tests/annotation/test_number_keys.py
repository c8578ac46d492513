from quadrat._annotation.classes import SurveyClass
from quadrat._annotation.number_keys import NumberKeys


def test_no_class_is_ever_put_on_a_key_that_begins_a_code():
    codes = ["1A", "3", "90", *"ABCDEFGHIJ"]
    classes = [SurveyClass(number, code, "#000000", code=code) for number, code in enumerate(codes, 1)]
    keys = NumberKeys(range(1, 11), {})
    keys.offer(classes)
    assert keys.class_ids == [0, 1, 2, 4, 5, 6, 7, 8, 0, 10]
    for class_id in [*range(1, 14), *[13] * 30]:
        keys.note_use(class_id)
    assert keys.proposal({}) == (9, 13)
    assert [keys.class_ids[place] for place in (0, 2, 8)] == [0, 2, 0]
