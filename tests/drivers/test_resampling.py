import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from cfolab.drivers.resampling import low_pass, resample


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(
    start=st.floats(600, 900),
    step=st.floats(0.5, 8),
    count=st.integers(1, 6000),
    centre=st.floats(-0.3, 0.3),
    inside=st.floats(-0.1, 0.1),
)
def test_a_tone_in_the_band_is_sampled_exactly_and_one_outside_vanishes(
    start, step, count, centre, inside
):
    tones = np.exp(2j * np.pi * (centre + np.array([[inside], [0.15]])) * np.arange(50_000))
    result = resample(tones.astype("c8"), start, step, count, centre=centre, flat=0.1, stop=0.13)
    time = step * np.arange(count)
    wanted = np.exp(2j * np.pi * ((centre + inside) * start + inside * time))
    np.testing.assert_allclose(result, [wanted, 0 * wanted], atol=1e-4)


def test_samples_beyond_the_ends_count_as_zero():
    result = resample(np.ones((1, 2000), "c8"), -1000, 1, 4000)[0]
    np.testing.assert_allclose(result[[0, 700, 2000, 3300, -1]], [0, 0, 1, 0, 0], atol=1e-4)


def test_two_low_passes_meet_the_nyquist_criterion():
    frequency = np.linspace(0, 1, 101)
    folded = low_pass(frequency, 0.4, 0.6) ** 2 + low_pass(frequency - 1, 0.4, 0.6) ** 2
    np.testing.assert_allclose(folded, 1)
