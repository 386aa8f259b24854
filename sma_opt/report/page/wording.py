"""The terminal's sentences, for a reader who has never seen a scenario file."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

from sma_opt.checker.cautions import doubts
from sma_opt.report.keys import KEY_WORDS
from sma_opt.report.survey import Survey

# These are also plain words, so they are keys only in brackets.
_IN_BRACKETS = "|".join([*KEY_WORDS, "start", "end", "passes", "unavailable"])
_ASIDE = rf" \((?:--[^)]*|(?:(?:{_IN_BRACKETS})(?:, )?)+)\)"
_KEY = re.compile(rf"{_ASIDE}|\b(?:{'|'.join(KEY_WORDS)})\b(?!\.\w)")


def in_words(text: str, survey: Survey) -> str:
    """A sentence with words in place of its keys, and without the flags and keys that it has in brackets.

    Names stay as typed, even those that hold a key.
    """
    scenario = survey.scenario
    names = [each.name for each in scenario.regions] + [each.name for each in scenario.satellites]
    names += [each.id for each in scenario.reference] + [each.satellite_name for each in survey.plan.strips]
    names += [each.satellite or "" for each in survey.plan.planned]
    kept = sorted({name for name in names if _KEY.search(name)}, key=len, reverse=True)
    pattern = "|".join([*map(re.escape, kept), _KEY.pattern])
    return re.sub(pattern, lambda found: found[0] if found[0] in kept else KEY_WORDS.get(found[0], ""), text)


def cautions(survey: Survey, warned: Sequence[str]) -> list[str]:
    """The warnings of the run, and the doubts about its strips, which a plan from Python has too."""
    messages = dict.fromkeys([*doubts(survey.ground, survey.plan.strips), *warned])
    return list(dict.fromkeys(map(_for_a_reader, messages)))


def _for_a_reader(message: str) -> str:
    """Without the folder of its file, or a remedy that only someone who runs the planner can follow."""
    source, colon, rest = message.partition(": ")
    if colon and re.search(r"[/\\][^/\\]*\.\w", source):
        message = f"{PureWindowsPath(source).name}: {rest}"  # it takes both kinds of slash
    finding, _, remedy = message.rpartition("; ")
    text = finding if finding and re.search(r"_|--|\||\[\[", remedy) else message
    is_named = re.match(r"[^ ]+[:,]", text)  # by a file, whose name stays as typed
    return f"{text if is_named else text[0].upper() + text[1:]}."
