#!/bin/sh
# This only finds Python. All else is in launcher.py.
exec "$(command -v python${python} || echo python3)" -I "$(dirname "$0")/launcher.py" "$@"
