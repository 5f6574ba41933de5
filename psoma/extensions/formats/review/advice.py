"""No hint fails: each is tried on the user's own files, and only those that work are worded."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psoma.extensions.formats.remarks import Hint, Note, Recipe, Refusal, Setting

Keywords = Mapping[str, Any]  # those of `read`, as the caller gave them
Attempt = Callable[[Keywords], Sequence[Note]]  # reads again, and gives the notes or refuses

_FLAGS = {"columns": "--column", "units": "--unit"}  # Any other flag is spelt like its keyword.


@dataclass(frozen=True)
class Adviser:
    """Puts refusals and notes into words."""

    keywords: Keywords
    attempt: Attempt

    def on_refusal(self, refusal: Refusal) -> str:
        working = [hint for hint in refusal.hints if self._gets_further(hint, refusal)]
        return _worded(str(refusal), working, refusal.recipes)

    def on_note(self, note: Note) -> str | None:
        """The note's words, or None for a suspicion that no trial bears out."""
        working = [hint for hint in note.hints if self._settles(hint, note)]
        if note.needs_hint and not working:
            return None
        return _worded(note.text, working, [note.recipe] if note.recipe else [])

    def _gets_further(self, hint: Hint, before: Refusal) -> bool:
        try:
            self.attempt(applied(hint, self.keywords))
        except Refusal as after:
            return _is_further(after, before, hint)
        return True

    def _settles(self, hint: Hint, note: Note) -> bool:
        try:
            notes = self.attempt(applied(hint, self.keywords))
        except Refusal:
            return False
        return all(other.subject != note.subject for other in notes)


def applied(hint: Hint, keywords: Keywords) -> Keywords:
    """The keywords as they would be if the user followed the hint."""
    changed = dict(keywords)
    for setting in hint.settings:
        if setting.key:
            others = changed.get(setting.keyword) or {}
            changed[setting.keyword] = {**others, setting.key: setting.value}
        else:
            changed[setting.keyword] = setting.value
    return changed


def flag(keyword: str) -> str:
    """A keyword of `read` as the command line spells it."""
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


def _is_further(after: Refusal, before: Refusal, hint: Hint) -> bool:
    """Whether a hint has led past the obstacle, and not into one of its own making."""
    chosen_roles = {setting.key for setting in hint.settings if setting.keyword == "columns"}
    if after.spot and after.spot.role in chosen_roles:
        return False
    if after.step == before.step:
        return bool(after.spot and before.spot and after.spot != before.spot)
    return after.step > before.step


def _worded(text: str, hints: Sequence[Hint], recipes: Sequence[Recipe]) -> str:
    parts = [text]
    if hints:
        first, *others = _offers(hints)
        parts.append("try " + ", or ".join([first + _in_python(hints), *others]))
    if recipes:
        titles = " and ".join(f'"{recipe.value}"' for recipe in recipes)
        parts.append(f"see {titles} among the recipes in notebook 11")
    return "; ".join(parts)


def _offers(hints: Sequence[Hint]) -> list[str]:
    """Each hint in words. Columns that are equally likely share one offer, which favours none."""
    alike = [hint for hint in hints if hint.one_of_many]
    if len(alike) < 2:
        return list(dict.fromkeys(map(_offer, hints)))
    role = alike[0].settings[0].key
    headings = " or ".join(repr(hint.settings[0].value) for hint in alike)
    others = [_offer(hint) for hint in hints if not hint.one_of_many]
    return [f"--column {role}=HEADING with {headings}", *others]


def _offer(hint: Hint) -> str:
    words = " ".join([*map(_spelt, hint.settings), hint.words]).strip()
    return f"{words} (which drops {hint.drops})" if hint.drops else words


def _spelt(setting: Setting) -> str:
    """A setting as it is typed on the command line."""
    name = flag(setting.keyword)
    if setting.value is None:
        return f"without {name}"
    if setting.value is True:
        return name
    value = setting.placeholder or str(setting.value)
    if setting.key:
        value = f"{setting.key}={value}"
    return f"{name} {shlex.quote(value)}"


def _in_python(hints: Sequence[Hint]) -> str:
    """The first offer's `columns` or `units`, whose form cannot be told from their flags."""
    first, *others = hints
    is_open = first.one_of_many and any(hint.one_of_many for hint in others)
    keyword = first.settings[0].keyword
    entries = [
        f"{one.key!r}: {'...' if is_open or one.placeholder else repr(one.value)}"
        for one in first.settings
        if one.key and one.keyword == keyword
    ]
    return f" (in Python, {keyword}={{{', '.join(entries)}}})" if entries else ""
