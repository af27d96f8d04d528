"""Hosts the Cog model of the working folder, for the worker that started this process."""

import os
import sys

if __name__ == "__main__":
    from tuneport_cog.host import serve

    # The model imports from its own folder, and never from this one.
    sys.path[0] = os.getcwd()
    serve()
