"""The `wayside` command."""

import sys

from wayside.shadowing import shadowing_complaint


def main() -> None:
    if complaint := shadowing_complaint():
        print(f"error: {complaint}", file=sys.stderr)
        sys.exit(2)
    from wayside import cli

    cli.main()


if __name__ == "__main__":
    main()
