"""Deploy a shop's flows to an existing Prefect work pool, the daily run with its schedule.

Example: python flows/deploy.py my-pool --config /srv/shop/nvpipe.toml

The pool's workers need nvpipe installed, and the shop's files at the same paths.
"""

import argparse
import sys
from pathlib import Path

from nvpipe.errors import NvpipeError
from nvpipe.flows.deployments import deploy
from nvpipe.pipeline.configuration import load_settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pool", help="the name of the work pool")
    parser.add_argument("--config", type=Path, help="the settings; default: nvpipe.toml")
    parser.add_argument("--name", help="the deployments' name; default: made from the database")
    arguments = parser.parse_args()
    try:
        names = deploy(load_settings(arguments.config), arguments.pool, arguments.name)
    except NvpipeError as error:
        sys.exit(f"Error: {error}")
    for name in names:
        print(f"Deployed {name}")


if __name__ == "__main__":
    main()
