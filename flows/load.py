"""Run the nvpipe-load flow, with the options of `nvpipe load`.

Example: python flows/load.py sales.csv --products products.csv
"""

import sys

from nvpipe.cli import main

if __name__ == "__main__":
    main(["load", *sys.argv[1:]])
