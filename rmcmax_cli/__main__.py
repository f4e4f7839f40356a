import os
import sys

from rmcmax_cli import main

# With -m the current folder comes first on the path, where a user's heuristics.py would shadow our package.
if sys.path[0] == os.getcwd() and not os.path.isdir("rmcmax_cli"):
    del sys.path[0]
main()
