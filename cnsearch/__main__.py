"""``python -m cnsearch``."""

from cnsearch.cli.app import main

main()
