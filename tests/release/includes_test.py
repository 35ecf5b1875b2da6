"""Includes point one way."""
import graphlib
import re
import unittest
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MAY_USE = {"core": {"core"}, "proto": {"core", "proto", "navd"},
           "server": {"core", "proto", "navd", "server"}, "client": {"core", "proto", "navd", "client"}}
# A session must be a pure function of its input.
NOT_IN_CORE = r"google/|grpc|yaml|rocksdb|(thread|mutex|future|fstream|filesystem|iostream|chrono|ctime|unistd\.h)$"

INCLUDES = [(path.relative_to(ROOT), bracket == '"', name)
            for layer in MAY_USE for pattern in ("*.h", "*.cc") for path in (ROOT / layer).rglob(pattern)
            for bracket, name in re.findall(r'^#include (["<])([^">]+)', path.read_text(), re.MULTILINE)]


class IncludesTest(unittest.TestCase):
    def test_each_layer_uses_only_those_below_it(self):
        self.assertEqual({path.parts[0] for path, _, _ in INCLUDES}, set(MAY_USE))
        self.assertEqual([f"{path} includes {name}" for path, ours, name in INCLUDES
                          if ours and name.split("/")[0] not in MAY_USE[path.parts[0]]], [])

    def test_the_core_has_no_messages_files_threads_or_clock(self):
        self.assertEqual([f"{path} includes {name}" for path, ours, name in INCLUDES
                          if path.parts[0] == "core" and not ours and re.match(NOT_IN_CORE, name)], [])

    def test_no_folders_use_each_other(self):
        uses = defaultdict(set)
        for path, ours, name in INCLUDES:
            if ours and Path(name).parent != path.parent:
                uses[str(path.parent)].add(str(Path(name).parent))
        try:
            graphlib.TopologicalSorter(uses).prepare()
        except graphlib.CycleError as error:
            self.fail(" is used by ".join(error.args[1]))
