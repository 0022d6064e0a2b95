"""The library's messages name Python keywords. Here they are put in terms of flags."""

import re
from collections.abc import Collection, Iterable

import click

# Advice that has no keyword of its own.
_PHRASES = {
    "approximate.estimate_count": "count --estimate",
    "approximate.importance_sample": "Python's approximate.importance_sample",
    " in a test, or approximate.weighted_sample": "",
    "more workers": "more --workers",
    "or an executor": "or a --scheduler",
    "no route": "no --route",
    "set timeout": "set --timeout",
    "a smaller size": "a smaller --size",
    "Use Matrices(...).batches, or a narrower dtype": "Try a smaller --size",
}

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"True|False|inf|\d+|\[[\d, ]+\]|{_QUOTED}"
_PIECE = rf"\b(?P<name>[a-z]+(?:_[a-z]+)*)(?:=(?P<value>{_VALUE})?)?|{_QUOTED}"


def in_flags(message: str, commands: Iterable[click.Command], paths: Collection[str]) -> str:
    """Where `commands` disagree on a flag, the last wins. Quoted text and `paths` are kept."""
    options = {
        parameter.name: parameter
        for command in commands
        for parameter in command.params
        if isinstance(parameter, click.Option)
    }

    def piece(found: re.Match[str]) -> str:
        if found["phrase"]:
            return _PHRASES[found["phrase"]]
        name, value = found["name"], found["value"]
        subject = (
            message.startswith((" must ", " is for ", " '"), found.end()) and not found.start()
        )
        if name not in options or not ("_" in name or "=" in found[0] or subject):
            return found[0]
        return _spelled(options[name], value)

    kept = "".join(f"{re.escape(path)}|" for path in sorted(paths, key=len, reverse=True))
    phrases = "|".join(map(re.escape, _PHRASES))
    return re.sub(f"{kept}(?P<phrase>{phrases})|{_PIECE}", piece, message)


def _spelled(option: click.Option, value: str | None) -> str:
    flag = option.opts[0]
    if value is None or value == "True":
        return flag
    if value == "False":
        return option.secondary_opts[0] if option.secondary_opts else f"no {flag}"
    if value.startswith("["):
        return f"{flag} {value[1:-1].replace(' ', '')}"
    plain = re.fullmatch(r"""['"](\w[\w.-]*|[.,])['"]""", value)
    return f"{flag} {'all' if value == 'inf' else plain[1] if plain else value}"
