"""The `endorder` command."""

import sys


def main() -> None:
    from endorder.cli.app import execute

    sys.exit(execute(sys.argv[1:]))


if __name__ == "__main__":
    main()
