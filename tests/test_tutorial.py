import re

import pytest

from support.tutorial import PAGE, followed


@pytest.mark.minutes
def test_the_tutorial_shows_what_its_commands_print(tmp_path):
    assert followed(tmp_path) == PAGE.read_text(encoding="utf-8"), "run `python tests/support/tutorial.py`"


def test_each_figure_that_its_text_quotes_is_in_the_output_above():
    page = PAGE.read_text(encoding="utf-8")
    quoted = list(re.finditer(r"\*\*(£?\d[\d,.]*)\*\*", page))
    assert len(quoted) > 3
    for figure in quoted:
        assert figure[1] in re.findall(r"```console\n(.*?)```", page[: figure.start()], re.DOTALL)[-1]
