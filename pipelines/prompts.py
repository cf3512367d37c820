"""Putting the questions of `readiness init` to a person at a terminal."""

import os
import re
import shutil
import sys
from pathlib import Path
from textwrap import fill, shorten
from zoneinfo import available_timezones

import click

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.settings.questions import Question
from fleet_readiness.assets.text import printable

_MOST_CHOICES = 40


def has_terminal() -> bool:
    """Whether someone can see a question and answer it. A job in the background would be stopped if it read."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("CI"):
        return False
    try:
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # the terminal does not control this process, so reading it is safe
        return True


def ask(subject: str, question: Question) -> list[str]:
    """The choices are numbered from 1, and 0 is none."""
    width = min(shutil.get_terminal_size().columns, 120) - 1
    values = [value for value in question.choices if value]
    numbered = dict(enumerate(values, 1)) | ({0: ""} if "" in question.choices or question.is_list else {})
    shown = {at: value for at, value in numbered.items() if at <= _MOST_CHOICES or value in question.default}
    click.echo(printable("\n" + fill(f"{subject}: {question.text}", width)))
    _show(shown, question, width)
    default = " ".join(str(at) for at, value in numbered.items() if value in (question.default or [""]))
    prompt = "Numbers, with spaces between" if question.takes_many else "Number" if numbered else "Answer"
    if rest := {at: value for at, value in numbered.items() if at not in shown}:
        prompt += f", or ? for {len(rest):,} more"
    while True:
        typed = click.prompt(prompt + " or name" * bool(numbered and question.accepts), default or None).strip()
        if typed == "?":
            _show(rest, question, width)
        elif (answer := _read(typed, numbered, question)) is not None:
            return [value for value in answer if value] if question.is_list else answer
        else:
            click.echo(printable(f'"{typed}" will not do. {_advice(typed, numbered, question)}'))


def zone_question() -> Question:
    """The computer's own zone is the likeliest, though only the user knows where the records were kept."""
    zones, link = available_timezones() - {"localtime", "Factory"}, Path("/etc/localtime").resolve().as_posix()
    own = [
        zone for zone in (os.environ.get("TZ"), link.partition("zoneinfo/")[2]) if zone in zones and "UTC" not in zone
    ]
    choices = dict.fromkeys(own[:1], "this computer's") | {"UTC": "the clocks never change"}
    text = 'In which time zone are the records? You may type one, such as "Europe/Berlin".'
    return Question("timezone", text, choices, [next(iter(choices))], accepts=zones.__contains__)


def _show(numbered: dict[int, str], question: Question, width: int) -> None:
    names = {at: shorten(value, 48, placeholder="...") or value[:48] for at, value in numbered.items()}
    widest = max(map(len, names.values()), default=0)
    for at, value in numbered.items():
        about = question.choices.get(value, "none")
        click.echo(printable(f"  {at:>2}  {f'{names[at]:<{widest}}  ' * bool(value)}{about}"[:width]))


def _read(typed: str, numbered: dict[int, str], question: Question) -> list[str] | None:
    if question.accepts and question.accepts(typed):
        return [typed]
    words = re.split(r"[\s,;]+", typed)
    if not all(re.fullmatch("[0-9]{1,6}", word) and int(word) in numbered for word in words):
        return None
    answer = list(dict.fromkeys(numbered[int(word)] for word in words))
    return answer if len(answer) == 1 or (question.takes_many and "" not in answer) else None


def _advice(typed: str, numbered: dict[int, str], question: Question) -> str:
    if question.setting == "timezone":
        return f'Did you mean "{nearest(typed, available_timezones())}"?'
    if not numbered:
        return "Write it as in the question."
    return f"Type {'numbers' if question.takes_many else 'one number'} from {min(numbered)} to {max(numbered)}."
