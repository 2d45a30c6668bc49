"""The newest figures of each row, kept in a file, so that a page needn't come from one long run."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from seqdec import SeqdecError
from seqdec.support.files import FileName, describe, open_output
from seqdec_boards import SynthesisReport
from seqdec_hdl import make_module
from seqdec_hdl.export.measured import digest

from .cases import CASES, CORES, SOFTWARE, Case
from .measure import CoreFigures, SoftwareFigures

VERSION = 1
_KIND = "seqdec benchmarks"


def _core_from(row: dict[str, Any]) -> CoreFigures:
    synthesis = row["synthesis"] | {"fmax_by_seed": tuple(row["synthesis"]["fmax_by_seed"])}
    fields: dict[str, Any] = row | {"synthesis": SynthesisReport(**synthesis)}
    return CoreFigures(**fields)


@dataclass
class Results:
    _rows: dict[str, CoreFigures | SoftwareFigures] = field(default_factory=dict)

    @property
    def cores(self) -> list[CoreFigures]:
        """In the order of the cases."""
        rows = (self._rows.get(case.name) for case in CORES)
        return [row for row in rows if isinstance(row, CoreFigures)]

    @property
    def software(self) -> list[SoftwareFigures]:
        rows = (self._rows.get(case.name) for case in SOFTWARE)
        return [row for row in rows if isinstance(row, SoftwareFigures)]

    def add(self, row: CoreFigures | SoftwareFigures) -> None:
        self._rows[row.name] = row

    def is_current(self, case: Case) -> bool:
        """Whether there is a row for these options and, of a core, for this very design."""
        row = self._rows.get(case.name)
        if row is None or row.options != case.flags:
            return False
        return isinstance(row, SoftwareFigures) or row.design == digest(make_module(case.config))

    def save(self, name: FileName) -> None:
        """A line for each row, so that a change shows well."""
        cores, software = (",\n".join(json.dumps(asdict(row)) for row in rows) for rows in (self.cores, self.software))
        text = f'{{"kind": "{_KIND}", "version": {VERSION}, "cores": [\n{cores}\n], "software": [\n{software}\n]}}\n'
        with open_output(name) as file:
            file.write(text.encode())

    @classmethod
    def load(cls, name: FileName) -> "Results":
        """A file that isn't there yet has no rows."""
        results = cls()
        if not Path(name).exists():
            return results
        try:
            content = json.loads(Path(name).read_bytes())
            if content["kind"] != _KIND or content["version"] > VERSION:
                raise ValueError("another kind or version")
            rows: list[CoreFigures | SoftwareFigures] = [*map(_core_from, content["cores"])]
            rows += [SoftwareFigures(**row) for row in content["software"]]
            for row in rows:
                if row.name not in CASES:
                    raise ValueError("an unknown row, which saving would lose")
                results.add(row)
        except (OSError, ValueError, KeyError, TypeError):
            raise SeqdecError(
                f"{describe(name)} is not a file of this seqdec's benchmark results: choose another name, or delete it"
            ) from None
        return results
