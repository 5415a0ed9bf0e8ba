"""What is measured: channel, link, estimators, bounds, runs and reports."""
