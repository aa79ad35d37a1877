"""A home folder that cannot be written to."""

import pytest

from isopilot.service.home import Home, ServiceError


def test_a_folder_that_cannot_be_made_has_a_cure(tmp_path):
    (tmp_path / "file").touch()
    home = Home(tmp_path / "file" / "service" / "host")
    assert home.holder() is None
    with pytest.raises(ServiceError, match="set XDG_STATE_HOME"):
        home.create()
