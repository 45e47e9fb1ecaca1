"""Run the nvpipe-backtest flow, with the options of `nvpipe backtest`.

Example: python flows/backtest.py --from 2026-01-01 --to 2026-01-31 --fractile 0.8
"""

import sys

from nvpipe.cli import main

if __name__ == "__main__":
    main(["backtest", *sys.argv[1:]])
