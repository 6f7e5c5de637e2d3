"""Keeping users' text as text in what Prefect shows, in both of its UIs."""

import re

# No width and no break, yet a space to the Markdown parser, so it parts markup without showing.
_GAP = "\ufeff"
# The second UI makes links of addresses even when they are escaped.
_ADDRESS = r"(?<=:)(?=//)|(?<=[wW]{3})(?=\.)|(?<=@)(?=\w)"
_PUNCTUATION = re.compile(r"[\\`*_{}\[\]<>#|~&!$]|^[-+=]|(?<=\d)[.)](?= )")
_MARKUP = re.compile(
    "|".join(
        [
            _ADDRESS,
            r"(?<=[*~<\\])(?=\S)",
            r"(?<=_)(?<![^\W_]_)(?=\S)",
            r"(?<=&)(?=#?\w+;)",
            r"(?<=\])(?=[(:])",
            r"^(?=[\s>]|(?:[-+*#]+|\d+[.)])(?:\s|$))",
        ]
    )
)


def one_line(words: str) -> str:
    """For names and logs, which are shown as they are, but must be fit for a database."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], words)


def escaped(words: str) -> str:
    """For Markdown. The first UI shows numeric entities undecoded, so backslashes it is."""
    return re.sub(_ADDRESS, _GAP, _PUNCTUATION.sub(r"\\\g<0>", one_line(words)))


def cell(words: str) -> str:
    """For a table, whose cells the first UI reads as Markdown and the second as plain text.

    Only what would be markup is changed. Nothing unseen can part two backticks, so those get a backslash.
    """
    words = _MARKUP.sub(_GAP, one_line(words))
    return words.replace("`", "\\`") if words.count("`") > 1 else words
