"""The result tables that the command line writes, from two simulated places."""

import shlex
import tempfile
from pathlib import Path

import pandas as pd

import convrt_nb as cr
from convrt_nb.cli import main

PLACES = ["Simulated A", "=Simulated B"]
COMMANDS = [
    "estimate {counts} --location 'Simulated A' --output {to}/simulated_one.{ending}",
    "estimate {counts} --output {to}/simulated_many.{ending}",
    "estimate {counts} --output {room}/all.csv --latest {to}/simulated_latest.{ending}",
    "forecast {counts} --output {to}/simulated_forecast.{ending}",
]


def write(folder):
    counts = {
        name: cr.simulate([1.1] * 16, cr.FLU.generation, cr.FLU.delay, seed=seed).counts
        for seed, name in enumerate(PLACES)
    }
    with tempfile.TemporaryDirectory() as room:
        path = Path(room, "counts.csv")
        pd.concat(counts, names=["location", "date"]).rename("count").to_csv(path)
        paths = {"counts": path, "to": folder, "room": room}
        paths = {name: shlex.quote(str(each)) for name, each in paths.items()}
        for ending in ("csv", "xlsx"):
            for command in COMMANDS:
                words = shlex.split(command.format(ending=ending, **paths))
                assert main([*words, "--pathogen", "flu", "--quiet"]) == 0
