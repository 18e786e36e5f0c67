import pytest

from tests.support import ROOT, check_example, examples_in

pytestmark = pytest.mark.slow

MANUAL = ROOT / "docs/python.md"
EXAMPLES = examples_in(MANUAL)


def test_there_is_an_example_for_each_model():
    assert len(EXAMPLES) == MANUAL.read_text(encoding="utf-8").count("```python") == 6


@pytest.mark.parametrize("title", EXAMPLES)
def test_an_example_prints_what_its_comments_say(title, capsys):
    check_example(EXAMPLES[title], capsys)
