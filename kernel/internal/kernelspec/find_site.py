"""Prints the folder for a package that this Python's papermill should find, or fails if it has no papermill."""

import sys

sys.path = [entry for entry in sys.path if entry]  # not the working folder

import importlib.util
import os
import site
import sysconfig

spec = importlib.util.find_spec("papermill")
if spec is None or spec.origin is None:
    sys.exit(1)
folder = os.path.dirname(os.path.dirname(spec.origin))
if sys.prefix != sys.base_prefix:
    folder = sysconfig.get_path("purelib")  # a virtual environment may borrow the system's papermill
elif site.ENABLE_USER_SITE and not os.access(folder, os.W_OK):
    folder = site.getusersitepackages()
sys.stdout.buffer.write(os.fsencode(os.path.abspath(folder)))
