"""Run the nvpipe-recommend flow, with the options of `nvpipe recommend`.

Example: python flows/recommend.py --fractile 0.8
"""

import sys

from nvpipe.cli import main

if __name__ == "__main__":
    main(["recommend", *sys.argv[1:]])
