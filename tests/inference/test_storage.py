"""Damage to a stored file is noticed."""

import h5py
import numpy as np
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.inference.storage import save_paths
from tests.support import STORED

pytestmark = pytest.mark.slow


def zeroed(path, start, length=1024):
    content = bytearray(path.read_bytes())
    content[start : start + length] = bytes(len(content[start : start + length]))
    damaged = path.with_name(f"damaged-{start}.nc")
    damaged.write_bytes(content)
    return damaged


@pytest.mark.parametrize("name", ["daily", "hourly-c", "price-weather"])
def test_a_released_fit_is_saved_again_with_checksums_and_opens(name, tmp_path):
    released = bp.load(STORED / f"{name}-1.nc")
    released.save(tmp_path / "fit.nc")
    xr.testing.assert_equal(bp.load(tmp_path / "fit.nc").posterior, released.posterior)


def test_a_kilobyte_of_zeros_anywhere_in_a_fit_is_refused(tmp_path):
    path = tmp_path / "fit.nc"
    bp.load(STORED / "daily-1.nc").save(path)
    for start in range(0, path.stat().st_size - 1000, 1000):
        if (damaged := zeroed(path, start)).read_bytes() != path.read_bytes():
            with pytest.raises(bp.InputError, match="damaged"):
                bp.load(damaged)


@pytest.mark.parametrize("array", ["history/value", "posterior/sigma", "prepared/scale", "log_likelihood/price"])
def test_a_value_that_another_program_has_changed_is_refused(array, tmp_path):
    path = tmp_path / "fit.nc"
    bp.load(STORED / "daily-1.nc").save(path)
    with h5py.File(path, "a") as file:
        file[array][...] = 0
    with pytest.raises(bp.InputError, match=f"checksum of /{array} is wrong"):
        bp.load(path)


def test_what_a_user_adds_is_no_damage(tmp_path):
    path = tmp_path / "fit.nc"
    bp.load(STORED / "daily-1.nc").save(path)
    tree = xr.load_datatree(path)
    tree["notes"], tree.attrs["author"] = xr.Dataset({"mine": 1.0}), "me"
    tree["posterior/variance"] = tree["posterior/sigma"] ** 2
    tree.to_netcdf(path, engine="h5netcdf")
    assert bp.load(path).model.name == "daily"


def test_zeros_inside_a_paths_file_stop_any_reader(tmp_path):
    path = tmp_path / "paths.nc"
    save_paths(bp.load(STORED / "daily-1.nc").forecast(30, seed=1), path)
    assert np.isfinite(xr.load_dataset(path)["price"]).all()
    with pytest.raises(OSError, match="read"):
        xr.load_dataset(zeroed(path, path.stat().st_size // 2))


def test_a_released_fit_from_the_faulty_retry_says_so(tmp_path):
    path = tmp_path / "fit.nc"
    path.write_bytes((STORED / "daily-1.nc").read_bytes())
    assert "Fit again" not in repr(bp.load(path))
    with h5py.File(path, "a") as file:
        file["sample_stats/depth"][...] = 5
    bp.load(path).save(path)
    assert "Fit again" in repr(bp.load(path))
    assert "Fit again" in repr(bp.load(path).forecast(1, paths=10))
