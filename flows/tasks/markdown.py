"""Keeping users' text as text in what Prefect shows."""

import re

_SPECIAL = re.compile(r"[\\`*_{}\[\]<>#|~&!$@\n\r]|:(?=//)|(?<=www)\.")


def escaped(words: str) -> str:
    return _SPECIAL.sub(lambda found: f"&#{ord(found[0])};", words)
