"""The `dcs` command, which is the same code as the binary."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command on this process's arguments, and return its exit code."""
    # Python's own handler would wait until the command returns.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command([sys.executable, "-P", "-m", "dcs_learn"], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
