"""Oxigraph, in memory in a Node.js process, with the same quads."""

import contextlib
import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import data
from harness.session import require

PACKAGE = Path("build/oxigraph/node_modules/oxigraph")
ABSENT = "Oxigraph: skipped, since Node.js or its npm package is absent."


class Oxigraph:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self.version: str = json.loads((PACKAGE / "package.json").read_text())["version"]

    def time(self, **request: str) -> tuple[float, str]:
        """Does any of load, update and query. Returns the seconds and the answer as TSV."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps(request), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        require(bool(line), "Oxigraph has exited")
        reply = json.loads(line)
        return reply["seconds"], reply["answer"]


@contextlib.contextmanager
def start_oxigraph(departments: int) -> Iterator[Oxigraph | None]:
    if not shutil.which("node") or not PACKAGE.is_dir():
        yield None
        return
    command = ["node", str(Path(__file__).with_suffix(".js")), str(PACKAGE.resolve())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          encoding="utf-8") as process:
        oxigraph = Oxigraph(process)
        path = data.write_file(range(departments), "nq")
        oxigraph.time(load=str(path))
        path.unlink()
        yield oxigraph
