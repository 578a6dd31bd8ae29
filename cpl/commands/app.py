"""``cpl app``: open the dashboard."""

import argparse

import cpl
from cpl.launch import launch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next free one")


def run(options: argparse.Namespace) -> None:
    if options.port is not None and not 1 <= options.port <= 65535:
        raise cpl.InputError(f"--port must be from 1 to 65535; got {options.port}.")
    launch(options.port)
