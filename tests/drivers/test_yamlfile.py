import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.drivers.yamlfile import parse_yaml, read_yaml
from cfolab.waveforms import InputError

seeded = settings(derandomize=True, deadline=None, database=None)


def test_scalars_follow_yaml_1_2():
    data = parse_yaml("{a: 2.4e9, b: no, c: 010, d: true, e: '5', f: 1:30, name: 010}", "x").data
    assert data == {"a": 2.4e9, "b": "no", "c": 10, "d": True, "e": "5", "f": "1:30", "name": "010"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "x.yaml"
    path.write_bytes(newline.join(["name: µ", "trials: 5", ""]).encode(encoding))
    document = read_yaml(path)
    assert document.data == {"name": "µ", "trials": 5}
    assert document.lines["trials",] == 2


def test_a_repeated_key_names_both_lines():
    with pytest.raises(InputError, match=r"line 4: a\.b: .*repeated.*line 2"):
        parse_yaml("a:\n  b: 1\n  c: 2\n  b: 3\n", "x")


def test_aliases_and_merges_give_unshared_copies():
    data = parse_yaml("a: &x {b: [1], c: 2}\nd: {<<: *x, c: 3}", "x").data
    assert data["d"] == {"b": [1], "c": 3}
    assert data["d"]["b"] is not data["a"]["b"]


def test_tags_build_no_objects():
    with pytest.raises(InputError, match="tag"):
        parse_yaml("a: !!python/name:math.pi", "x")


DOUBLING = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(28))


@pytest.mark.parametrize(
    ("text", "limit"),
    [("[" * 500, "32 levels"), (DOUBLING, "100000 values"), ("#" * 2_000_000, "1 MiB")],
    ids=["nesting", "aliases", "size"],
)
def test_limits_refuse_in_little_memory(tmp_path, text, limit):
    path = tmp_path / "x.yaml"
    path.write_text(text)
    tracemalloc.start()
    with pytest.raises(InputError, match=limit):
        read_yaml(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6


words = st.text("abc xyz:#'\"µ", max_size=6)
scalars = st.none() | st.booleans() | st.integers(-(10**20), 10**20) | st.floats(-1e9, 1e9) | words


@seeded
@given(st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(words, inner)))
def test_json_reads_as_itself(data):
    assert parse_yaml(json.dumps(data), "x").data == data


@seeded
@given(st.text("ab1 :-[]{},&*!?|>'\"#%\n\t<") | st.text())
def test_any_text_is_read_or_refused_with_its_source(text):
    try:
        source = parse_yaml(text, "here").source
    except InputError as error:
        source = str(error)
    assert source.startswith("here")
