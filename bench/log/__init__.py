"""The run folder: run.json, the resolved scenario and results.sqlite."""
