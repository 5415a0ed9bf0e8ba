import gzip
import io
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from cfolab.drivers.recordings import open_recording
from cfolab.waveforms import CfolabWarning, InputError
from support.needs import recordings
from support.samples import SIGMF_TYPES, encode, noise, read_all

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.mark.parametrize("datatype", SIGMF_TYPES)
def test_format_means_raw_samples_whatever_the_extension(tmp_path, datatype):
    samples = noise(antennas=2)
    for name in ("x.dat", "x.csv", "x.wav", "x.mat", "x.cu8", "x.sigmf-data"):
        (tmp_path / name).write_bytes(encode(samples, datatype))
        for spelling in (datatype, datatype.removesuffix("_le").upper()):
            assert_array_equal(read_all(tmp_path / name, format=spelling, antennas=2), samples)


@pytest.mark.parametrize(
    ("extension", "datatype"),
    [
        ("cf32", "cf32"),
        ("cfile", "cf32"),
        ("FC32", "cf32"),
        ("cs16", "ci16"),
        ("sc16", "ci16"),
        ("ci16_be", "ci16_be"),
        ("cs8", "ci8"),
        ("cu8", "cu8"),
    ],
)
def test_the_extension_gives_the_type(tmp_path, extension, datatype):
    path = tmp_path / f"a.b.{extension}"
    path.write_bytes(encode(noise(), datatype))
    assert_array_equal(read_all(path), noise())


@seeded
@given(
    datatype=st.sampled_from(SIGMF_TYPES),
    antennas=st.integers(1, 4),
    length=st.integers(1, 5000),
    level_db=st.floats(-60, -6),
    dc=st.complex_numbers(max_magnitude=2),
    shape=st.sampled_from(["noise", "bursts", "tone", "qpsk"]),
    start=st.integers(0, 5200),
    count=st.integers(0, 5200),
)
def test_any_true_file_is_accepted_and_read_at_any_place(
    tmp_path_factory, datatype, antennas, length, level_db, dc, shape, start, count
):
    rng = np.random.default_rng(length)
    samples = rng.standard_normal((antennas, length, 2)) @ [1, 1j] / 2
    if shape == "bursts":
        samples *= np.arange(length) % 700 < 300
    elif shape == "tone":
        samples = samples / 30 + np.exp(0.1j * np.arange(length))
    elif shape == "qpsk":
        samples = np.sign(samples.real) + 1j * np.sign(samples.imag)
    samples = (samples + np.round(dc, 2) / 4) * 10 ** (level_db / 20)
    path = tmp_path_factory.getbasetemp() / "any.bin"
    path.write_bytes(encode(samples, datatype))
    piece = open_recording(path, format=datatype, antennas=antennas).read(start, count)
    assert piece.dtype == np.complex64
    assert piece.flags.c_contiguous
    step = 2**-7 if "8" in datatype else 2**-15
    np.testing.assert_allclose(piece, samples[:, start : start + count], atol=step)


COMMON = ["cf32", "cf64", "ci16", "ci8", "cu8", "cf32_be", "ci16_be"]


@pytest.mark.parametrize(("true", "declared"), list(itertools.permutations(COMMON, 2)))
def test_bytes_of_another_type_are_refused_with_the_right_one(tmp_path, true, declared):
    samples = np.random.default_rng(1).standard_normal((1, 8000, 2)) @ [1, 1j]
    (tmp_path / "x.bin").write_bytes(encode(samples * (0.05 if "8" in true else 0.01), true))
    with pytest.raises(InputError, match=rf"plainly not {declared} .*--format {true}\."):
        open_recording(tmp_path / "x.bin", format=declared)


@pytest.mark.parametrize(
    ("folder", "pattern", "true"),
    [("openofdm", "*.dat", "ci16"), ("lte-hackrf", "*.bin", "ci8"), ("srsran", "*.dat", "cf32")],
)
def test_published_files_pass_as_their_own_type_only(folder, pattern, true):
    for path in recordings(folder).glob(pattern):
        assert open_recording(path, format=true).length > 9000
        with pytest.raises(InputError, match=f"--format.* look like {true}"):
            open_recording(path)
        for wrong in {"cf32", "ci16", "ci8", "cu8"} - {true}:
            with pytest.raises((InputError, CfolabWarning), match="--format"):
                open_recording(path, format=wrong)


@pytest.mark.parametrize("missing", [1, 4, 7])
def test_a_cut_off_last_sample_is_a_warning(tmp_path, missing):
    (tmp_path / "x.cf32").write_bytes(encode(noise(), "cf32")[:-missing])
    with pytest.warns(CfolabWarning, match="cut off"):
        assert_array_equal(read_all(tmp_path / "x.cf32"), noise()[:, :-1])


def npy_bytes():
    np.save(buffer := io.BytesIO(), noise())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (b"", {}, "empty"),
        (b"\x01\x02\x03", {}, "no samples"),
        (b"\x89PNG\r\n\x1a\n" + bytes(999), {}, "PNG image"),
        (gzip.compress(encode(noise(), "cf32")), {}, "gzip"),
        (b"version https://git-lfs.github.com/spec/v1\n", {}, "Git LFS"),
        (b"<html><body>404 Not Found</body></html>\n" * 9, {}, "--format"),
        (b"0.1,0.2\n" * 99, {"format": "ci8"}, "is text.*Leave out --format"),
        (npy_bytes(), {"format": "cf32"}, "NumPy.*Leave out --format"),
        (encode(noise(), "cf32"), {"format": "rf32_le"}, "real samples only"),
        (encode(noise(), "cf32"), {"format": "cf23"}, "unknown --format"),
        (encode(noise(), "cf32"), {"variable": "rx"}, "no variables"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, content, flags, message):
    (tmp_path / "x.cf32").write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "x.cf32", **flags)


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match="there is no file"):
        open_recording(tmp_path / "absent.cf32")


def test_what_was_read_outlasts_its_file_which_may_not_shrink(tmp_path):
    samples = noise(length=200_000).astype(np.complex64)
    samples.tofile(tmp_path / "x.cf32")
    recording = open_recording(tmp_path / "x.cf32")
    assert np.array_equal(recording.read(777, 200_000, mapped=True), samples[:, 777:])
    kept = recording.read(0, 200_000)
    samples[:, -1000:].tofile(tmp_path / "x.cf32")
    assert np.array_equal(kept, samples)
    with pytest.raises(InputError, match="shrank"):
        recording.read(0, 200_000)
