import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cfolab.drivers.recordings import open_recording
from cfolab.waveforms import CfolabWarning, InputError
from support.samples import noise, read_all

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = noise(length=200)
COUNTS = SAMPLES * 12800 + (1 + 1j)


def rows(pattern, samples=SAMPLES, between="\n"):
    return between.join(
        pattern.format(i=z.real, q=z.imag, n=n, t=n / 2e7, z=complex(z))
        for n, z in enumerate(samples[0])
    )


def read_text(folder, text, encoding="utf-8", name="x.csv", **flags):
    (folder / name).write_bytes(text.encode(encoding))
    return read_all(folder / name, **flags)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(
    form=st.sampled_from(["columns", "numbered", "column", "line", "a+bi", "a + bj", "a+bi line"]),
    separator=st.sampled_from([",", ", ", ";", "; ", "\t", " ", "   ", "|"]),
    decimal=st.sampled_from(".,"),
    number=st.sampled_from([".7f", ".7e", ".7E", "+.7g", "g"]),
    quoted=st.booleans(),
    header=st.sampled_from(["", "I{s}Q\n", "# 20 MS/s\n", "Messung 3 für Süd\n\nreal{s}imag\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "{s}\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    name=st.sampled_from(["x.csv", "x.txt", "x.dat"]),
    seed=st.integers(0, 99),
)
def test_any_usual_spelling_gives_the_same_samples(
    tmp_path_factory, form, separator, decimal, number, quoted, header, ending, encoding, name, seed
):
    # That would be a column of I beside an empty one of Q.
    assume(not (form == "column" and "{s}" in header and "{s}" in ending))

    def spell(value):
        return format(value, number).replace(".", decimal)

    def cell(text):
        return f'"{text}"' if quoted or ("," in separator and "," in text) else text

    gap, unit = (" ", "j") if form == "a + bj" else ("", "i")
    expected, lines = noise(length=80, seed=seed), []
    for n, z in enumerate(expected[0]):
        i, q = spell(z.real), spell(z.imag)
        whole = f"{i}{gap}{'-' if z.imag < 0 else '+'}{gap}{q.lstrip('+-')}{unit}"
        cells = {"columns": [[i, q]], "numbered": [[str(n), i, q]], "column": [[i], [q]]}
        lines += (cells | {"line": [[i, q]]}).get(form, [[whole]])
    lines = [[text for line in lines for text in line]] if "line" in form else lines
    body = "".join(separator.join(map(cell, line)) + ending for line in lines)
    text = (header + body).format(s=separator)
    samples = read_text(tmp_path_factory.getbasetemp(), text, encoding, name)
    assert_allclose(samples, expected, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        rows(" ({i:.18e}{q:+.18e}j)"),
        rows("{z}"),
        rows("({i},{q})"),
        rows("{i}+{q}*i"),
        rows("{i}{q:+}i").replace("-", "\u2212"),
        "[" + rows("{i}, {q}", between=", ") + "]",
        "[" + rows("[{i}, {q}]", between=",\n") + "]",
        "Q,I\n" + rows("{q},{i}"),
        "# imag real\n" + rows("{q} {i}"),
        ",I,Q\n" + rows("{n},{i},{q}"),
        ",0\n" + rows("{n},{z}"),
        "0,1\n" + rows("{i},{q}"),
        "Time (s);Level;In-phase (V);Quadrature (V)\n" + rows("{t};7;{i};{q}"),
        "when,label,I,Q\n" + rows("2024-01-02 10:00:00,rx a,{i},{q}"),
        "0\n" + rows("{i}\n{q}"),
        "Q,I\nV,V\n" + rows("{q},{i}"),
        re.sub(r"-([\d.]+)", r"(\1)", rows("{i},{q}")),
        "sep=;\n" + rows("{i};{q}") + "\n;\n;\n",
        "20000000\n" + rows("{i},{q}"),
        rows("{i}", between=",") + "\n" + rows("{q}", between=","),
        "# name: x\n# type: complex matrix\n# rows: 200\n" + rows(" ({i},{q})") + "\n# end",
    ],
    ids=lambda text: repr(text[:24]),
)
def test_what_other_programs_write(tmp_path, text):
    assert_allclose(read_text(tmp_path, text), SAMPLES, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        rows("{i:.0f},{q:.0f}", COUNTS),
        rows("{i:.0f},{q:.0f}", COUNTS, between=","),
        rows('"{i:,.0f}","{q:,.0f}"', COUNTS),
        re.sub(r'"(-?\d+)"', r"\1", rows('"{i:,.0f}","{q:,.0f}"', COUNTS)),
        rows("{i:,.0f};{q:,.0f}", COUNTS),
        rows("{i:,.0f};{q:,.0f}", COUNTS).replace(",", "."),
        rows("{i:,.2f};{q:,.2f}", COUNTS).translate(str.maketrans(",.", ".,")),
        rows("{i:,.2f};{q:,.2f}", COUNTS).translate(str.maketrans(",.", "\u202f,")),
        rows("{i:.3f};{q:.3f}", COUNTS).replace(".", ","),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_adc_counts_with_and_without_digit_groups(tmp_path, text):
    assert_allclose(read_text(tmp_path, text), COUNTS)


def test_unsigned_pairs_are_not_decimal_commas(tmp_path):
    levels = SAMPLES * 128 + 128 * (1 + 1j)
    assert_allclose(read_text(tmp_path, rows("{i:.0f},{q:.0f}", levels)), levels)


def test_more_columns_need_a_header_or_the_flag(tmp_path):
    text = rows("{i},{q},{q},{i}")
    both = np.vstack([SAMPLES, 1j * SAMPLES.conj()])
    with pytest.raises(InputError, match=r"--antennas 2.*--antennas 1"):
        read_text(tmp_path, text)
    assert_allclose(read_text(tmp_path, text, antennas=2), both)
    assert_allclose(read_text(tmp_path, "I0,Q0,I1,Q1\n" + text), both)
    assert_allclose(read_text(tmp_path, text + "\n1,2", antennas=1)[0], [*both.T.flat, 1 + 2j])


@pytest.mark.parametrize("between", ["\n", ","])
def test_a_file_of_many_blocks(tmp_path, between):
    samples = noise(length=30_000)
    assert_allclose(read_text(tmp_path, rows("{i},{q}", samples, between)), samples)


@pytest.mark.parametrize(
    "text",
    [
        rows("{i},{q}") + "\n0.12",
        rows("{i},{q}") + "\n0.12,-",
        rows("{i}\n{q}") + "\n0.12\n",
        rows("{i} {q}", between=" ") + " 0.12",
        rows("{i}{q:+}i") + "\n0.12-0.",
    ],
    ids=lambda text: repr(text[-24:]),
)
def test_a_cut_off_last_sample_is_a_warning(tmp_path, text):
    with pytest.warns(CfolabWarning, match="cut off"):
        assert_allclose(read_text(tmp_path, text), SAMPLES)


@pytest.mark.parametrize(
    ("line", "message"),
    [("0.1,", "1 value"), ("0.1,0.2,0.3", "3 value"), ("0.1,x", "'x' is not"), ("#N/A,1", "N/A")],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=f"line 202: .*{message}"):
        read_text(tmp_path, "\n".join(["I,Q", rows("{i},{q}"), line, rows("{i},{q}")]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{t},{i}"), "real samples only"),
        ("I\n" + rows("{i}"), "real samples only"),
        ("Magnitude,Phase\n" + rows("{i},{q}"), "I and Q"),
        (rows("{i},{q},{i}"), "Head two of them I and Q"),
        ("I,Q\n" + rows("{i},"), "line 2: I or Q is empty"),
        ("I,Q\nn/a,0.5\n" + rows("{i},{q}"), "line 2: 'n/a' is not a number"),
        ("I,Q\n", "no line of numbers"),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_unfit_tables_are_refused(tmp_path, text, message):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "x.csv")


def test_an_empty_row_among_the_samples_gets_a_warning(tmp_path):
    text = rows("{i},{q}")
    with pytest.warns(CfolabWarning, match="empty rows .* after line 201"):
        samples = read_text(tmp_path, f"I,Q\n{text}\n,\n{text}")
    assert_allclose(samples, np.tile(SAMPLES, 2), atol=1e-6)


def test_a_rounded_time_column_is_skipped(tmp_path):
    assert_allclose(read_text(tmp_path, rows("{t:.7f},{i},{q}")), SAMPLES, atol=1e-6)
