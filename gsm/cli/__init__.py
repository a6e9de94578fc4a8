"""The ``gsm`` command. Standard output holds the results alone; the rest goes to standard error."""

import os
import sys
import warnings
from collections.abc import Sequence

from gsm.cli.parser import build_parser
from gsm.cli.workers import Terminated
from gsm.core.errors import ConvergenceWarning, GsmError
from gsm.files.text import one_line


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command. Returns 0, 1 if a tolerance or a goal is missed, or 2 for a mistake."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            options = build_parser().parse_args(arguments)
            status = int(options.run(options) or 0)
            sys.stdout.flush()
    except GsmError as error:
        print(f"gsm: {one_line(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "gsm: out of memory; ask for fewer modes or frequencies, or a looser tol",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        print("gsm: interrupted", file=sys.stderr)
        return 130
    except Terminated:
        print("gsm: terminated", file=sys.stderr)
        return 143
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"gsm: warning: {one_line(message)}", file=sys.stderr)
    return status or int(any(warning.category is ConvergenceWarning for warning in caught))
