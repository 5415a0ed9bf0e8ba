"""However a file is damaged, it is read or it is refused: nothing else is raised."""

import json
import tarfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from cfolab.drivers.recordings import open_recording, write_sigmf
from cfolab.waveforms import InputError
from support.samples import encode, noise

pytestmark = pytest.mark.filterwarnings("error", "ignore::cfolab.waveforms.CfolabWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
NAMES = "x.cf32 x.npy x.npz x.mat x.wav x.csv x.txt x-0.sigmf-meta x.sigmf-collection x.sigmf.gz"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    samples = noise(2, 300)
    pairs = samples[0].view(float).reshape(-1, 2)
    write_sigmf(folder / "x", samples, rate=1e6)
    members = list(folder.iterdir())
    with tarfile.open(folder / "x.sigmf.gz", "w:gz") as tar:
        for member in members:
            tar.add(member, member.name)
    (folder / "x.cf32").write_bytes(encode(samples, "cf32"))
    np.save(folder / "x.npy", samples)
    np.savez(folder / "x.npz", samples)
    savemat(folder / "x.mat", {"rx": samples}, do_compression=True)
    wavfile.write(folder / "x.wav", 48000, pairs)
    np.savetxt(folder / "x.csv", pairs, "%.3f", ",", header="I,Q", comments="")
    np.savetxt(folder / "x.txt", samples[0], "%.3f")
    return folder


def read_or_refuse(path):
    with suppress(InputError):
        recording = open_recording(path)
        samples = recording.read(0, recording.length)
        assert samples.shape == (recording.antennas, recording.length)
        assert samples.dtype == np.complex64


@pytest.mark.parametrize("name", NAMES.split())
@seeded
@given(
    edits=st.lists(st.tuples(st.integers(0, 400), st.binary(max_size=4), st.integers(0, 4))),
    end=st.none() | st.integers(0, 3000),
)
def test_edited_and_truncated_bytes(folder, name, edits, end):
    content = bytearray((folder / name).read_bytes())
    for at, new, replaced in edits:
        content[at : at + replaced] = new
    (folder / f"damaged-{name}").write_bytes(content[:end])
    (folder / "damaged-x-0.sigmf-data").write_bytes((folder / "x-0.sigmf-data").read_bytes())
    read_or_refuse(folder / f"damaged-{name}")


@settings(seeded, max_examples=300)
@given(lines=st.lists(st.text('0123456789.,;-+eij" \t#IQ()', max_size=12), max_size=8))
def test_any_text_of_digits_and_marks(folder, lines):
    (folder / "any.csv").write_text("\n".join(lines))
    read_or_refuse(folder / "any.csv")


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)
keys = "sample_rate num_channels offset trailing_bytes dataset frequency sample_start header_bytes"
fields = st.dictionaries(st.sampled_from([f"core:{key}" for key in keys.split()]), values)


@settings(seeded, max_examples=200)
@given(header=fields, captures=st.lists(fields, max_size=3) | values, streams=values)
def test_any_values_in_sigmf_metadata(folder, header, captures, streams):
    document = {"global": {"core:datatype": "cf32_le", **header}, "captures": captures}
    (folder / "any.sigmf-meta").write_text(json.dumps(document))
    (folder / "any.sigmf-data").write_bytes((folder / "x-0.sigmf-data").read_bytes())
    read_or_refuse(folder / "any.sigmf-meta")
    (folder / "a.sigmf-collection").write_text(
        json.dumps({"collection": {"core:streams": streams}})
    )
    read_or_refuse(folder / "a.sigmf-collection")
