"""Finders for periodic preambles.

One cheap pass marks where the samples repeat (`scan`). Each waveform then tests and times only
those places, and the chosen estimator runs on the frames that pass.
"""
