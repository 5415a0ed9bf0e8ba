import wave

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat, wavfile

from cfolab.drivers.recordings import open_recording
from cfolab.waveforms import CfolabWarning, InputError
from support.needs import recordings
from support.samples import encode, noise, read_all

pytestmark = pytest.mark.filterwarnings("error")
ONE, FOUR = noise(), noise(4)
PAIRS = np.stack([ONE[0].real, ONE[0].imag], axis=-1)
LAYOUTS = {
    "vector": (ONE[0], ONE),
    "column": (ONE.T, ONE),
    "rows": (FOUR, FOUR),
    "columns": (FOUR.T.copy(), FOUR),
    "fortran": (np.asfortranarray(FOUR), FOUR),
    "big-endian": (FOUR.astype(">c8"), FOUR),
    "one trial": (FOUR[None], FOUR),
    "I and Q columns": (PAIRS, ONE),
    "I and Q rows": (PAIRS.T.copy(), ONE),
    "int16": ((PAIRS * 32768).astype(np.int16), ONE),
    "antennas of I and Q": (np.stack([FOUR.real, FOUR.imag], axis=-1), FOUR),
}
SAVERS = {
    "npy": np.save,
    "npz": lambda path, array: np.savez_compressed(path, any_name=array, fs=2e7),
    "mat": lambda path, array: savemat(
        path, {"any_name": array, "fs": 2e7, "t": np.arange(3000), "h": [1, 1j], "note": "x"}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", SAVERS)
def test_every_layout_gives_antennas_by_samples(tmp_path, kind, layout):
    stored, expected = LAYOUTS[layout]
    SAVERS[kind](path := tmp_path / f"x.{kind}", stored)
    assert_array_equal(read_all(path), expected)
    assert_array_equal(open_recording(path).read(2990, 50), expected[:, 2990:])


@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.parametrize(
    ("array", "message"),
    [
        (ONE.real, "real samples only"),
        (noise(100, 160), "--antennas"),
        (FOUR.reshape(4, 3, -1), r"shape \(4, 3, 1000\)"),
    ],
)
def test_unfit_arrays_are_refused(tmp_path, kind, array, message):
    SAVERS[kind](path := tmp_path / f"x.{kind}", array)
    with pytest.raises(InputError, match=message):
        open_recording(path)


def test_antennas_settles_the_axis(tmp_path):
    np.save(tmp_path / "x.npy", noise(160, 100))
    assert_array_equal(read_all(tmp_path / "x.npy", antennas=160), noise(160, 100))


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "x.npy", np.array([{"rx": ONE}]))
    np.savez(tmp_path / "x.npz", np.array([{"rx": ONE}]))
    for name in ("x.npy", "x.npz"):
        with pytest.raises(InputError):
            open_recording(tmp_path / name)


def test_two_candidate_variables_need_the_flag(tmp_path):
    savemat(path := tmp_path / "x.mat", {"tx": ONE, "capture": {"rx": FOUR}})
    with pytest.raises(InputError, match=r"tx, capture\.rx.*--variable"):
        open_recording(path)
    with pytest.raises(InputError, match=r"Did you mean 'capture\.rx'"):
        open_recording(path, variable="capture.r")
    assert_array_equal(read_all(path, variable="capture.rx"), FOUR)


def test_i_and_q_as_two_variables(tmp_path):
    savemat(path := tmp_path / "x.mat", {"Q": ONE.imag, "I": ONE.real, "a": ONE.real}, format="4")
    assert_array_equal(read_all(path), ONE)
    assert_array_equal(read_all(path, variable="Q,a"), ONE.imag + 1j * ONE.real)


def test_matlab_7_3_gets_a_remedy(tmp_path):
    header = b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\x00\x02IM"
    (tmp_path / "x.mat").write_bytes(header.ljust(512, b"\0") + b"\x89HDF\r\n\x1a\n" + bytes(99))
    with pytest.raises(InputError, match=r"MATLAB 7\.3.*'-v7'"):
        open_recording(tmp_path / "x.mat")


@pytest.mark.parametrize(
    ("folder", "name", "shape"),
    [
        ("zedboard-2x2", "RX.mat", (2, 3500)),
        ("renew", "simo_189_24_145.mat", (2, 4006)),
        ("renew", "rx_mimo_data_08_02.mat", (8, 4166)),
    ],
)
def test_published_mat_files(folder, name, shape):
    assert read_all(recordings(folder) / name).shape == shape


@pytest.mark.parametrize("code", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav_as_scipy_writes_it(tmp_path, code):
    datatype = f"c{np.dtype(code).kind}{8 * np.dtype(code).itemsize}"
    frames = np.frombuffer(encode(ONE, datatype), code).reshape(-1, 2)
    wavfile.write(path := tmp_path / "x.wav", 2_400_000, frames)
    assert open_recording(path).rate == 2.4e6
    assert_array_equal(read_all(path), ONE)


def test_wav_of_24_bits_with_a_chunk_behind_or_no_size(tmp_path):
    with wave.open(str(path := tmp_path / "x.wav"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(np.frombuffer(encode(ONE, "ci32"), "u1").reshape(-1, 4)[:, 1:].tobytes())
    whole = path.read_bytes()
    for content in (whole + b"LIST\x06\0\0\0abcdef", whole[:40] + bytes(4) + whole[44:]):
        path.write_bytes(content)
        assert_array_equal(read_all(path), ONE)


def test_mono_wav_is_refused(tmp_path):
    wavfile.write(tmp_path / "x.wav", 48000, ONE[0].real)
    with pytest.raises(InputError, match=r"1 channel.*real samples only"):
        open_recording(tmp_path / "x.wav")


@pytest.mark.parametrize("kind", ["npy", "wav"])
def test_a_cut_off_last_sample_is_a_warning(tmp_path, kind):
    path = tmp_path / f"x.{kind}"
    np.save(path, ONE) if kind == "npy" else wavfile.write(path, 48000, PAIRS)
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.warns(CfolabWarning, match="cut off"):
        assert_array_equal(read_all(path), ONE[:, :-1])
