"""What a part is given."""

import contextlib
import functools
from collections.abc import Sequence

import lubm
from harness.databases import Store
from harness.oxigraph import Oxigraph, start_oxigraph
from harness.session import Session
from harness.workloads import WORKLOADS, Workload


class Bench(contextlib.ExitStack):
    """The sessions here are shared: a part leaves their stores as it found them."""

    def __init__(self, universities: int, views: Sequence[str]) -> None:
        super().__init__()
        self.store = Store(universities * lubm.DEPARTMENTS)
        self._views = views

    def workloads(self, *usual: str) -> list[Workload]:
        """The views that the user chose, or else the part's usual ones, or else all eight."""
        return [WORKLOADS[name] for name in self._views or usual or WORKLOADS]

    @functools.cached_property
    def bare(self) -> Session:
        """A store that never has a view."""
        return self.enter_context(self.store.copy("bare"))

    @functools.cached_property
    def maintained(self) -> Session:
        """A store for attaching views to."""
        return self.enter_context(self.store.copy("maintained"))

    @functools.cached_property
    def oxigraph(self) -> Oxigraph | None:
        return self.enter_context(start_oxigraph(self.store.departments))
