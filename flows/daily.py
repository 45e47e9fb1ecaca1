"""Run the nvpipe-daily flow, with the options of `nvpipe run`.

Example: python flows/daily.py sales.csv --fractile 0.8
"""

import sys

from nvpipe.cli import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
