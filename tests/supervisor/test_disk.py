import errno

import pytest

from isopilot import IsopilotError
from isopilot.supervisor.disk import explaining_faults


def test_a_disks_fault_is_explained_and_is_still_an_os_error(tmp_path):
    with pytest.raises(OSError, match="Nothing is lost") as caught, explaining_faults(tmp_path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert isinstance(caught.value, IsopilotError)
    assert caught.value.errno == errno.ENOSPC
