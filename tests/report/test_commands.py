"""`report`, as a user runs it."""

import pytest

from mvfexp.cli import report


def test_a_folder_without_a_study_is_refused(tmp_path):
    with pytest.raises(ValueError, match="is not a study's folder"):
        report.main([str(tmp_path)])
    assert not any(tmp_path.iterdir())
