"""The `cfolab` command."""

import sys


def main() -> None:
    try:
        from .app import execute
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(execute(sys.argv[1:]))
