"""The records of a campaign, arranged by study."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .. import published
from ..plan import STUDIES, Profile
from ..runs import Record, Run
from ..store import Store


class Study:
    """Records, done or not, to be looked up by the settings or the label of their runs."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._records = list(records)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    def where(self, **settings: Any) -> "Study":
        """The records with these settings. A tuple allows any of its values."""
        allowed = {k: v if isinstance(v, tuple) else (v,) for k, v in settings.items()}
        return Study(r for r in self if all(getattr(r.run, k) in v for k, v in allowed.items()))

    def one(self, **settings: Any) -> Record:
        (record,) = self.where(**settings)
        return record

    def values(self, setting: str) -> list[Any]:
        """The values that a setting takes, in the order of the plan."""
        return list(dict.fromkeys(getattr(record.run, setting) for record in self))

    def cases(self) -> list["Study"]:
        """The records of each matrix."""
        groups: dict[tuple[int, int, int], list[Record]] = {}
        for record in self:
            groups.setdefault((record.run.n, record.run.type, record.run.seed), []).append(record)
        return [Study(group) for group in groups.values()]

    @property
    def done(self) -> "Study":
        return Study(record for record in self if record.done)

    @property
    def gaps(self) -> "Study":
        """The records of runs that were planned and have no outcome."""
        return Study(record for record in self if record.status in ("failed", "missing"))

    @property
    def matrix(self) -> str:
        """Names the matrix of a case."""
        run = self._records[0].run
        return f"n = {run.n}, type {run.type}"

    def nearest(self) -> Record:
        return min(self.done, key=lambda record: record.error)


@dataclass(frozen=True)
class Results:
    """Every run that a profile plans, with what became of it."""

    profile: Profile
    studies: dict[str, Study]

    @classmethod
    def load(cls, profile: Profile, store: Store) -> "Results":
        studies = {name: Study(map(store.load, plan(profile))) for name, plan in STUDIES.items()}
        return cls(profile, studies | {"tables": _with_unrun_cells(studies["tables"])})

    def __getitem__(self, study: str) -> Study:
        return self.studies[study]

    @property
    def planned(self) -> Study:
        """Each run once, although studies share some."""
        records = {record.run: record for study in self.studies.values() for record in study}
        return Study(record for record in records.values() if record.status != "not run")

    def census(self) -> str:
        count = Counter(record.status for record in self.planned)
        return f"{count['done']} runs done, {count['failed']} failed, {count['missing']} missing"


def _with_unrun_cells(tables: Study) -> Study:
    """Where SuccConv is not run, its cell holds the initial error, as in the paper's table."""
    records = list(tables)
    for start in tables.where(label="initial"):
        if start.run.n >= published.SUCCCONV_TOO_LARGE:
            unrun = Record(Run("succconv", start.run.n, start.run.type), "not run", seconds=0.0)
            records.append(replace(unrun, error=start.error))
    return Study(records)
