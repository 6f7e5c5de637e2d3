"""A check that input is refused for one stated reason."""

import pytest

from stagecert.verify.data.errors import BadInput


def check_refused(reason, read, *given):
    """The message must start with the reason, so that it names the right key."""
    with pytest.raises(BadInput) as caught:
        read(*given)
    assert str(caught.value).startswith(reason)
