import json
import tarfile

import numpy as np
import pytest
import sigmf
from numpy.testing import assert_array_equal

from cfolab.drivers.recordings import open_recording, write_sigmf
from cfolab.waveforms import CfolabWarning, InputError
from support.needs import recordings
from support.samples import SIGMF_TYPES, encode, noise, read_all

pytestmark = pytest.mark.filterwarnings("error::cfolab.waveforms.CfolabWarning")


def write(folder, samples, datatype="cf32_le", captures=None, name="x.1", data=None, **fields):
    header = {"datatype": datatype, "sample_rate": 2e6, "num_channels": len(samples)} | fields
    captures = [{"sample_start": 0, "frequency": 915e6}] if captures is None else captures
    document = {
        "global": {f"core:{key}": value for key, value in header.items()},
        "captures": [{f"core:{key}": value for key, value in c.items()} for c in captures],
        "annotations": [],
    }
    (folder / f"{name}.sigmf-data").write_bytes(data or encode(samples, datatype))
    (folder / f"{name}.sigmf-meta").write_text(json.dumps(document))
    return folder / f"{name}.sigmf-meta"


@pytest.mark.parametrize("datatype", SIGMF_TYPES)
@pytest.mark.parametrize("antennas", [1, 3])
def test_every_complex_type_by_every_path(tmp_path, datatype, antennas):
    write(tmp_path, noise(antennas), datatype)
    for name in ("x.1", "x.1.sigmf-meta", "x.1.sigmf-data"):
        recording = open_recording(tmp_path / name)
        assert (recording.rate, recording.carrier) == (2e6, 915e6)
        assert_array_equal(recording.read(0, 10**6), noise(antennas))


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_that_the_sigmf_package_writes(tmp_path, suffix):
    source = sigmf.fromfile(write(tmp_path, noise(), "ci16_le"))
    source.tofile(tmp_path / f"packed{suffix}")
    assert_array_equal(read_all(tmp_path / f"packed{suffix}"), noise())


def test_a_collection_that_the_sigmf_package_writes_also_in_an_archive(tmp_path):
    metas = [write(tmp_path, row[None], name=f"rx{9 - i}").name for i, row in enumerate(noise(3))]
    sigmf.SigMFCollection(metas, base_path=tmp_path).tofile(tmp_path / "all")
    assert_array_equal(read_all(tmp_path / "all.sigmf-collection"), noise(3))
    files = list(tmp_path.iterdir())
    with tarfile.open(tmp_path / "packed.sigmf", "w") as tar:
        for file in files:
            tar.add(file, f"../outside/{file.name}")
    assert_array_equal(read_all(tmp_path / "packed.sigmf"), noise(3))
    assert not (tmp_path.parent / "outside").exists()


@pytest.mark.parametrize(
    ("folder", "name", "datatype", "rate", "carrier"),
    [
        ("libsigmf", "example2", "ci16_le", None, None),
        ("sdrangel-meta", "30720KSPS_dl_signal", "ci32_le", 30.72e6, 763e6),
    ],
)
def test_published_metadata_that_strays_from_the_standard(
    tmp_path, folder, name, datatype, rate, carrier
):
    published = recordings(folder) / f"{name}.sigmf-meta"
    with pytest.raises(InputError, match=f"{name}.sigmf-data is missing"):
        open_recording(published)
    meta = write(tmp_path, noise(), datatype)
    meta.write_bytes(published.read_bytes())
    recording = open_recording(meta)
    assert (recording.rate, recording.carrier) == (rate, carrier)
    assert_array_equal(recording.read(0, 3000), noise())


def test_the_logo_is_real_audio():
    with pytest.raises(InputError, match="real samples only"):
        open_recording(recordings("sigmf-logo") / "sigmf_logo.sigmf-meta")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_metadata_in_any_encoding_and_with_numbers_as_text(tmp_path, encoding):
    meta = write(tmp_path, noise(), sample_rate="2e6", num_channels=1.0, author="AUTHOR")
    meta.write_text(meta.read_text().replace("AUTHOR", "Müller"), encoding)
    assert open_recording(meta).rate == 2e6


def test_headers_and_trailers_are_skipped_in_a_dataset_of_another_name(tmp_path):
    samples = noise(2)
    first, second = encode(samples[:, :1000], "ci16_le"), encode(samples[:, 1000:], "ci16_le")
    captures = [{"sample_start": 50, "header_bytes": 5}, {"sample_start": 1050, "header_bytes": 3}]
    meta = write(
        tmp_path, samples, "ci16_le", captures, dataset="a.bin", trailing_bytes=7, offset=50
    )
    (tmp_path / "a.bin").write_bytes(b"HEAD1" + first + b"HD2" + second + b"TRAILER")
    meta.with_suffix(".sigmf-data").unlink()
    assert_array_equal(read_all(meta), samples)
    assert_array_equal(open_recording(meta).read(990, 20), samples[:, 990:1010])


def test_retuning_and_lost_samples_are_breaks(tmp_path):
    captures = [
        {"sample_start": 0, "global_index": 0, "frequency": 1e9},
        {"sample_start": 500, "global_index": 500, "frequency": 1e9},
        {"sample_start": 1000, "global_index": 1700, "frequency": 1e9},
        {"sample_start": 2000, "global_index": 2700, "frequency": 2e9},
    ]
    with pytest.warns(CfolabWarning, match="retuned"):
        recording = open_recording(write(tmp_path, noise(), captures=captures))
    assert (list(recording.breaks), recording.carrier) == ([1000, 2000], None)


def test_refusals_name_the_cause(tmp_path):
    data = encode(noise(), "ci16_le")
    with pytest.raises(InputError, match=r"plainly not cf32.*--format ci16"):
        open_recording(write(tmp_path, noise(), data=data))
    with pytest.raises(InputError, match="unknown core:datatype 'complex64'"):
        open_recording(write(tmp_path, noise(), "complex64", data=data))
    with pytest.raises(InputError, match="core:sample_rate: cannot read 'fast'"):
        open_recording(write(tmp_path, noise(), sample_rate="fast"))
    meta = tmp_path / "x.1.sigmf-meta"
    meta.write_text('{"global": ')
    with pytest.raises(InputError, match="not valid JSON"):
        open_recording(meta)
    meta.unlink()
    with pytest.raises(InputError, match=r"no x\.1\.sigmf-meta.*--format"):
        open_recording(tmp_path / "x.1.sigmf-data")


@pytest.mark.parametrize("antennas", [1, 2])
def test_what_is_written_is_valid_for_the_sigmf_package_and_reads_back(tmp_path, antennas):
    samples = noise(antennas)
    marks = [{"core:sample_start": 5, "core:sample_count": 9, "cfolab:cfo": [0.1]}]
    path = write_sigmf(
        tmp_path / "new" / "a.b",
        iter(np.array_split(samples, 3, axis=1)),
        rate=1e6,
        carrier=2.4e9,
        extras={"seed": 3},
        annotations=marks,
    )
    theirs = sigmf.fromfile(path)
    for antenna, row in enumerate(samples):
        stream = theirs.get_SigMFFile(stream_index=antenna) if antennas > 1 else theirs
        stream.validate()
        assert stream.get_annotations() == marks
        assert_array_equal(stream.read_samples(), row)
    ours = open_recording(path)
    assert (ours.rate, ours.carrier, ours.extras) == (1e6, 2.4e9, {"seed": 3})
    assert_array_equal(ours.read(0, 3000), samples)


def test_writing_replaces_nothing_unasked_and_leaves_no_half(tmp_path):
    path = write_sigmf(tmp_path / "x", noise(), rate=1e6)
    with pytest.raises(InputError, match="--overwrite"):
        write_sigmf(tmp_path / "x", noise(seed=1), rate=1e6)
    assert_array_equal(read_all(path), noise())
    write_sigmf(path, noise(seed=1), rate=1e6, overwrite=True)
    assert_array_equal(read_all(path), noise(seed=1))

    write_sigmf(tmp_path / "x", noise(2), rate=1e6)
    with pytest.raises(InputError, match="Give the whole name"):
        open_recording(tmp_path / "x")

    def interrupted():
        yield noise()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_sigmf(tmp_path / "y", interrupted(), rate=1e6)
    assert not list(tmp_path.glob("y*"))


def test_what_the_standard_forbids_is_not_written(tmp_path):
    with pytest.raises(InputError, match="not be valid SigMF"):
        write_sigmf(tmp_path / "x", noise(), rate=-1)
    assert not list(tmp_path.iterdir())
