import shutil

import pytest

from cmb.experiments import _studies, load, stored
from cmb.experiments._stored import RESULTS


def test_the_package_holds_one_file_for_each_study():
    assert {file.name for file in RESULTS.iterdir()} == {
        f"{n}.json" for n in _studies.STUDIES
    }


@pytest.mark.parametrize("name", _studies.STUDIES)
def test_each_stored_result_is_its_study_complete(name, tmp_path, monkeypatch):
    copy = shutil.copy(RESULTS / f"{name}.json", tmp_path)
    monkeypatch.setattr(_studies, "RESULTS", tmp_path)
    monkeypatch.setattr(
        "cmb.experiments._running.in_order", None
    )  # nothing left to run
    _studies.complete(name)
    assert repr(load(copy)) == repr(stored(name))


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"name must be one of .*gap-normal"):
        stored("figure 3")
