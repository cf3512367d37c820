"""readiness.toml, however it was saved, and the message for each fault."""

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import Source, read_settings

TEXT = 'name = "Автобуси" # “ours”\n[[source]]\nplanned = ["ТО-1", "it’s “due”"]\nvalues = { period = 2024-03-01 }\n'


@pytest.fixture
def settings(tmp_path):
    def read(content):
        (tmp_path / "readiness.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(tmp_path / "readiness.toml")

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1251")),
        TEXT.replace("\n", "\r"),
        TEXT.replace('"Автобуси"', "“Автобуси”").replace('"ТО-1"', "‘ТО-1’").replace(" = ", "\u00a0= "),
    ],
)
def test_same_settings_as_the_clean_file(settings, content):
    assert settings(content) == settings(TEXT)
    assert settings(content).source[0].values == {"period": "2024-03-01"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forecast]\nkg_treshold = 1", 'in [forecast], "kg_treshold" is not a setting. Did you mean "kg_threshold"?'),
        ("budget = 5", '"budget" is in the wrong place. Move it under [renewal] or under [spares].'),
        ("[forecast]\nas_of = 2024-01-01", "Move it to the top of the file"),
        ("planned = []", "Move it under [[source]]."),
        (
            "[forecast]\nkg_threshold = 70",
            "kg_threshold in [forecast] is 70, but it must be below 1. For 70%, write 0.7.",
        ),
        ("[forecast]\nyears = 2.5", "years in [forecast] is 2.5, but it must be a whole number."),
        ('[readiness]\nlaw = "weibul"', 'Did you mean "weibull"?'),
        ("[readiness]\nready = 0.5", "in [readiness]: limited (0.7) must not be above ready (0.5)."),
        ("[renewal]\nbudget = { 2027 = -1 }", "budget in [renewal] is { 2027 = -1 }, but it must be an amount"),
        ("[repair]\nstart = { ready = -1 }", "start.ready in [repair] is -1, but it must be at least 0."),
        ('[groups."Bus 12"]\nlife_limit = true', 'life_limit in [groups."Bus 12"] is true, but it must be a number.'),
        ("as_of = 2024", "as_of is 2024, but it must be a date such as 2024-12-31"),
        ('timezone = "Berlin"', 'Did you mean "Europe/Berlin"?'),
        ("forecast = 5", "forecast is 5, but it must be a section"),
        ('[source]\nfiles = "a"', "[[source]], in double brackets"),
        (
            '[[source]]\nfiles = "a"\ncolumns = { downat = "x" }',
            '[[source]] 1 (files = "a"): in columns, "downat" is not',
        ),
        ('[[source]]\nrecords = "meters"\nvalues = { kg = 1 }', '"kg" is not a field of meters'),
        ('[[source]]\ndate_format = "dd/mm/yyyy"', '"%d/%m/%Y %H:%M"'),
        ('[[source]]\nencoding = "ansi7"', "no such encoding"),
        ("[[source]]\ncolumns = { unit = [] }", "columns.unit in [[source]] 1 is [], but it must be a list with"),
    ],
)
def test_one_plain_message_for_each_fault(settings, text, message):
    with pytest.raises(FleetError) as refusal:
        settings(text)
    assert str(refusal.value).startswith("readiness.toml: ")
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("name = City buses", "double quotes"),
        ("as_of = 31/12/2024", "2024-12-31"),
        ("confidence_level = 90%", "such as 0.9"),
        ("confidence_level = 0,9", "decimal point"),
        ('name = "a\\qb"', "backslash"),
        ("[groups.City bus]", "name with spaces"),
        ("timezone = 'UTC'", "twice"),
        ("name =", "Give it a value"),
    ],
)
def test_advice_on_syntax(settings, line, advice):
    with pytest.raises(FleetError, match=f"(?s)line 2 .*{advice}"):
        settings(f'timezone = "UTC"\n{line}\n[forecast]\n')


def test_which_files_a_source_covers():
    assert Source(files="Orders*.csv").matches("2024/orders 1.CSV")
    assert Source(files="inbox\\2024\\*.csv").matches("2024/a.csv")
    assert Source(files="a [1].csv").matches("a [1].csv")
    assert not Source(files="2024/*.csv").matches("2023/a.csv")
