"""Checks that every command of a release exists, with its arguments, flags and choices.

usage: commands.py FROZEN_FOLDER PROGRAM
"""

import re
import sys
from pathlib import Path

from support import Program, read_list, require

# The names that start a line of --help. The lines of a description are indented further.
NAMES = re.compile(r"^ {2,12}([\w-]+(?:\{false\})?(?:, *-[\w-]+(?:\{false\})?)*)", re.MULTILINE)


def names_in(help_text: str) -> list[str]:
    """Subcommands, positional arguments (which settings files name) and flags."""
    lists = NAMES.findall(help_text)
    return [name for names in lists for name in re.split(", *", names.replace("{false}", ""))]


def main(frozen: Path, tellus: Program) -> None:
    missing = []
    for command, words in read_list(frozen / "commands.txt").items():
        help_text = tellus(*command.split()[1:], "--help")
        offered = {*names_in(help_text), *(f"={w}" for w in re.findall(r"[\w-]+", help_text))}
        missing += [f"{command} {word}" for word in words if word not in offered]
    require(not missing, "--help no longer lists:\n" + "\n".join(missing))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Program(sys.argv[2]))
