"""The `mrs` command, which the package installs."""

import signal
import sys

from mrs_graph._native import run_command


def main() -> int:
    # Python's handler would only note Ctrl-C, and raise after the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["mrs", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
