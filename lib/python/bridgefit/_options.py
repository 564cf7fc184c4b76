"""Turns keyword arguments into the texts of the command line, which the library's table of options then reads."""

import datetime
import difflib
import numbers
import os
from collections.abc import Iterable, Mapping

import numpy as np

from . import _core
from ._errors import InputError
from ._types import Options

# Options of the command line that a function lacks, with what to do in their place.
REPLACED = {
    "json": "the result's report holds the same",
    "quiet": "nothing is printed",
    "strict": "warnings.simplefilter('error', bridgefit.BridgefitWarning) turns warnings into errors",
    "each": "call fit_many",
}


def keyword_of(option: str) -> str:
    return "from_" if option == "from" else option.replace("-", "_")


def items_of(value: object) -> list[object]:
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) else [value]


def text_of(keyword: str, value: object) -> str:
    if keyword in ("since", "until") and isinstance(value, datetime.date | np.datetime64):
        return value.isoformat() if isinstance(value, datetime.date) else str(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, str | numbers.Real | os.PathLike):
        raise TypeError(f"{keyword} takes a text or a number, not {type(value).__name__}")
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    text = os.fsdecode(value)
    if not text or "\0" in text:
        raise InputError(f"{keyword} is {text!r}, which is empty or holds a zero byte", "give None to leave it out")
    return text


def texts_of(option: str, placeholder: str, repeatable: bool, value: object) -> list[str]:
    keyword = keyword_of(option)
    if isinstance(value, Mapping) and repeatable and ("=" in placeholder or "~" in placeholder):
        link = " ~ " if "~" in placeholder else "="
        # Rows are matched by their text, so anything that has one will do.
        text = str if option == "where" else lambda item: text_of(keyword, item)
        return [f"{name}{link}{text(item)}" for name, items in value.items() for item in items_of(items)]
    if repeatable:
        return [text_of(keyword, item) for item in items_of(value)]
    if "[," in placeholder or option == "time":
        return [",".join(text_of(keyword, item) for item in items)] if (items := items_of(value)) else []
    return [text_of(keyword, value)]


def encode(function: str, keywords: Mapping[str, object], command: str = "") -> Options:
    """The options of `command`, which has the function's name unless it is given."""
    forms = _core.option_forms(command or function)
    known = {keyword_of(option): option for option in forms if option not in REPLACED}
    options: Options = {}
    for keyword, value in keywords.items():
        if keyword not in known:
            near = difflib.get_close_matches(keyword, known, 1)
            cure = REPLACED.get(keyword) or (f"did you mean {near[0]!r}?" if near else "see its options in the manual")
            raise TypeError(f"{function}() got an unexpected keyword argument {keyword!r}; {cure}")
        option = known[keyword]
        placeholder, repeatable = forms[option]
        if value is None:
            continue
        if placeholder:
            if texts := texts_of(option, placeholder, repeatable, value):
                options[option] = texts
        elif not isinstance(value, bool | np.bool_):
            raise TypeError(f"{keyword} takes True or False, not {type(value).__name__}")
        elif value:
            options[option] = []
    # Read here, since a cluster's workers may lack the file.
    return _core.inline_model_file(options)
