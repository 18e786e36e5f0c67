"""What the user reads during a run, when `filaria run` has sent Snakemake's output to a log."""

import sys
import unicodedata

from rich.console import Console
from rich.text import Text

console = Console(file=sys.__stderr__)


def plain(text: str) -> str:
    """Return the text without what the terminal cannot show, or would take for a command."""
    text = text.encode(console.encoding, "replace").decode(console.encoding)
    return "".join(
        "\N{REPLACEMENT CHARACTER}" if unicodedata.category(c) == "Cc" and c not in "\n\t" else c
        for c in text
    )


def say(text: str) -> None:
    # As Text, so that brackets in a label are not taken for markup.
    console.print(Text(plain(text)), soft_wrap=True)
