"""The runner: a scenario's batches through its radios and estimators, into a run folder."""
