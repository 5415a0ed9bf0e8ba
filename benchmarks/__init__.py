"""`make benchmark`: each module has `rows()`, which also checks that its results are right."""
