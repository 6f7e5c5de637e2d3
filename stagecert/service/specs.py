"""Finding the spec that a request names, with the request's changes to it."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..flows.store.folders import CHECKSUM, Store
from ..pipeline.request.spec import Spec
from ..readers.spec import read_spec, spec_from
from ..verify.data.errors import BadInput
from .requests import Place, SpecLike

_LOOKS = dict.fromkeys(("stages", "sizes", "progression", "min_n", "max_n"))
# A table brings its own looks and stops, so these keys of its spec are set aside.
FOR_A_TABLE = (
    _LOOKS
    | dict.fromkeys(("early_stopping", "stops_by_look", "spending", "futility_spending"))
    | {"stages": 1}
)


def spec_of(spec: SpecLike, store: Store, changes: Mapping[str, object]) -> Spec:
    """Read a mapping, a file, or a stored plan's own spec."""
    if isinstance(spec, Mapping):
        return spec_from(spec, changes)
    path = Path(spec)
    if path.suffix.lower() not in (".toml", ".json"):
        with suppress(BadInput):
            path = store.find(str(spec), latest=False)
    return read_spec(path, changes)


def spec_changes(non_binding: bool, sizes: Sequence[object] | None = None) -> dict[str, object]:
    changes: dict[str, object] = {"non_binding": True} if non_binding else {}
    return changes if sizes is None else changes | _LOOKS | {"sizes": list(sizes)}


def is_spec_folder(place: Place) -> bool:
    """Whether this is a folder of specs. A stored plan's folder stands for that plan's own spec."""
    return os.path.isdir(place) and not Path(place, CHECKSUM).exists()  # noqa: PTH112  Never raises.
