"""The `meltpath` command."""

import sys

from ._native import command_line


def main() -> int:
    return command_line(["meltpath", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
