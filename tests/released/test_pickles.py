"""What the release pickled still loads, and answers as it did."""

import json
import pickle
from pathlib import Path

import pytest

import exactot as xo
from released.questions import questions

FIXTURES = Path(__file__).parent / "fixtures"
ANSWERS = json.loads((FIXTURES / "answers.json").read_text())
PICKLES = sorted((FIXTURES / "pickles").glob("*.pickle"))


def test_no_fixture_is_missing():
    assert {path.stem.removesuffix(".used") for path in PICKLES} == set(ANSWERS)


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_a_released_pickle_answers_and_can_be_saved_again(path):
    expected = ANSWERS[path.stem.removesuffix(".used")]
    loaded = pickle.loads(path.read_bytes())
    for thing in (loaded, pickle.loads(pickle.dumps(loaded))):
        asked = questions(thing)
        assert {question: asked[question]() for question in expected} == expected


def test_undecided_stays_undecided():
    solution = pickle.loads((FIXTURES / "pickles" / "solution-undecided.pickle").read_bytes())
    assert 2 in solution.enclosure(20)
    with pytest.raises(xo.UndecidedError):
        _ = solution.value
