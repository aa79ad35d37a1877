"""``simulate`` for the library of the raspa2 package: ``python host.py LIBRARY DATA``.

The package's own command runs the engine in a fork and drops its status. Here the engine is this
process, so its exit code is true and a signal reaches it.
"""

import ctypes
import signal
import sys

if __name__ == "__main__":
    # Python defers the first and ignores the others, so a run would outlive a full disk quota.
    for each in (signal.SIGINT, signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(each, signal.SIG_DFL)
    run = ctypes.CDLL(sys.argv[1]).run
    run.argtypes = (ctypes.c_char_p, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_bool)
    run.restype = ctypes.c_void_p
    run(b"simulation.input", b"", sys.argv[2].encode(errors="surrogateescape"), False)
