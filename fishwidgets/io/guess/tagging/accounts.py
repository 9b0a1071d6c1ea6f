"""One of the tables, with the roles that its columns have and the changes that give them others."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fishwidgets.core.tables.profile import Profile, Profiles
from fishwidgets.core.tagging.columns import TIME_ROLES, matrix_columns
from fishwidgets.io.guess.tagging.parts import NAMING

_EVENT = ("fishery", *TIME_ROLES)


@dataclass(frozen=True)
class TagAccount:
    """`arguments` are those of the fit, and `roles` what each table's columns play in it."""

    kind: str
    tables: Mapping[str, Profiles]
    roles: Mapping[str, Mapping[str, Any]]
    arguments: Mapping[str, Any]

    @property
    def columns(self) -> Profiles:
        return self.tables[self.kind]

    @property
    def own(self) -> Mapping[str, Any]:
        return self.roles[self.kind]

    @property
    def shared(self) -> bool:
        """Whether this table of releases holds the returns too."""
        return self.kind == "releases" and "returns" not in self.tables

    @cached_property
    def matrix(self) -> list[Any]:
        return [] if self.kind == "fishing" else list(matrix_columns(self.columns.table))

    @cached_property
    def unused(self) -> list[Profile]:
        used = [*self.own.values(), *(self.roles["returns"].values() if self.shared else ())]
        left = [name for name in self.columns if name not in used]
        return [self.columns[name] for name in left if name not in self.matrix]

    def has_time(self, kind: str, prefix: str = "") -> bool:
        return any(prefix + role in self.roles[kind] for role in TIME_ROLES)

    def named(self, kind: str) -> Mapping[str, Any]:
        given = self.arguments[NAMING[kind]]
        return given if isinstance(given, Mapping) else {}

    def giving(self, kind: str, role: str, column: Any) -> dict[str, Any]:
        return assigning(self.arguments, kind, role, column, shared=self.shared)


def assigning(
    arguments: Mapping[str, Any], kind: str, role: str, column: Any, *, shared: bool
) -> dict[str, Any]:
    """The arguments that give a column a role. A `shared` table has its releases' roles twice."""
    roles = {kind: role}
    if shared and kind == "releases" and role != "released":
        roles["returns"] = f"release_{role}" if role in _EVENT else role
    changes = {}
    for table, own in roles.items():
        given = arguments[NAMING[table]]
        before = given if isinstance(given, Mapping) else {}
        kept = {key: name for key, name in before.items() if name is None or name != column}
        changes[NAMING[table]] = kept | {own: column}
    return changes
