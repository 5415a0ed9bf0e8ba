"""The shipped scenarios: `quickstart`, `papers/…` and `lab/…`. This package holds only YAML."""
