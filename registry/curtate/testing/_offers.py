"""The checks that apply to several kinds of offer: on its members, its options and its pickling."""

import pickle
from typing import Any

import numpy as np

from curtate._registry.offers import fault_of
from curtate.testing._findings import Fault, require, running
from curtate_io.field_options import options_of, plain, with_options


def require_offerable(kind: str, item: Any) -> None:
    if fault := fault_of(kind, item):
        raise Fault(f"{fault}.")
    require(item.summary.strip() and "\n" not in item.summary, "bad_summary")


def require_options(item: object) -> None:
    """Each option must come back the same from the text that a result records."""
    for name, value in options_of(item).items():
        text = str(plain(value))
        with running("option_not_set", name=name, text=text):
            same = np.array_equal(getattr(with_options(item, {name: text}), name), value)
        require(same, "option_changed", name=name, value=value, text=text)


def require_portable(item: object, what: str) -> None:
    import cloudpickle

    with running("not_portable", what=what):
        pickle.loads(cloudpickle.dumps(item))


def require_sentences(item: object, *names: str) -> None:
    for name in names:
        sentences = getattr(item, name, ())
        are_sentences = isinstance(sentences, tuple | list) and all(isinstance(one, str) for one in sentences)
        require(are_sentences, "not_sentences", name=name, sentences=sentences)
