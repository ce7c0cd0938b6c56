"""What a block says of itself beyond its equations: its role, totals, meanings and identities."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ssjblocks.core.arrays import Value, as_value
from ssjblocks.core.labels import Label, checked_labels
from ssjblocks.errors import ModelError, suggest

OPTIONS = (
    *("role", "adds", "offers", "totals", "labels"),
    *("identities", "positive", "unchecked", "takes_over", "drops"),
)

Terms = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class Declarations:
    """All under the names that models see. `ssj.block` describes the public ones."""

    role: str | None = None
    adds: Terms = field(default_factory=dict)
    offers: Terms = field(default_factory=dict)
    #: For each total that the block reads, the input through which it arrives.
    totals: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Label] = field(default_factory=dict)
    identities: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    takes_over: tuple[str, ...] = ()
    drops: tuple[str, ...] = ()
    #: Whether it is part of an agent, whose offers count wherever any block reads the total.
    in_agent: bool = False
    #: Names that came about by renaming, which is deliberate wiring.
    renamed: frozenset[str] = frozenset()
    #: An agent's values and first guesses. They beat the block's own and give way to a model's.
    calibration: Mapping[str, Value] = field(default_factory=dict)
    guess: Mapping[str, Value] = field(default_factory=dict)

    def changed(
        self, options: Mapping[str, Any], inputs: Sequence[str], outputs: Sequence[str]
    ) -> "Declarations":
        """These declarations with a user's checked options in their place. Labels are merged."""
        own = (*inputs, *outputs)
        checks: dict[str, Callable[[Any], Any]] = {
            "role": checked_role,
            "adds": lambda given: _terms(given, own, "adds"),
            "offers": lambda given: _terms(given, own, "offers"),
            "totals": lambda given: _channels(given, inputs),
            "identities": lambda given: _names(given, outputs, "identity", "outputs"),
            "positive": lambda given: _names(given, own, "positive name", "inputs and outputs"),
            "unchecked": lambda given: _names(given, inputs, "unchecked name", "inputs"),
            "drops": lambda given: _names(given, inputs, "dropped target", "inputs"),
        }
        new = replace(self, **{k: checks[k](v) for k, v in options.items() if k in checks})
        known = (*own, *new.total_names)
        if "takes_over" in options:
            taken = _names(options["takes_over"], known, "takeover", "names")
            new = replace(new, takes_over=taken)
        labels = checked_labels(options.get("labels"))
        require_among(labels, known, "label", "inputs and outputs")
        return replace(new, labels={**self.labels, **labels}, renamed=self.renamed - set(labels))

    @property
    def total_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.adds, *self.offers, *self.totals]))

    def under(self, names: Mapping[str, str]) -> "Declarations":
        """The same after a renaming."""

        def new(name: str) -> str:
            return names.get(name, name)

        def new_terms(terms: Terms) -> Terms:
            merged: dict[str, tuple[str, ...]] = {}
            for total, parts in terms.items():
                each = (with_sign(sign, new(name)) for sign, name in map(split_sign, parts))
                merged[new(total)] = (*merged.get(new(total), ()), *each)
            return merged

        moved = {name for name in names if new(name) != name}
        return Declarations(
            role=self.role,
            in_agent=self.in_agent,
            adds=new_terms(self.adds),
            offers=new_terms(self.offers),
            totals={new(total): new(channel) for total, channel in self.totals.items()},
            labels=rekeyed(self.labels, names),
            identities=tuple(map(new, self.identities)),
            positive=tuple(map(new, self.positive)),
            unchecked=tuple(map(new, self.unchecked)),
            takes_over=tuple(map(new, self.takes_over)),
            drops=tuple(map(new, self.drops)),
            renamed=frozenset(map(new, self.renamed | moved)),
            calibration=rekeyed(self.calibration, names),
            guess=rekeyed(self.guess, names),
        )


def rekeyed(items: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """The items under their new names, where they have any."""
    return {names.get(name, name): item for name, item in items.items()}


def with_sign(sign: int, name: str) -> str:
    return f"-{name}" if sign < 0 else name


def split_sign(term: str) -> tuple[int, str]:
    """Read "-tax" as -1 and "tax"."""
    return (-1, term[1:].strip()) if term.startswith("-") else (1, term)


def checked_role(role: object) -> str | None:
    if role is None or (isinstance(role, str) and role):
        return role
    raise ModelError(f'a role is one word of text, such as "finance", not {role!r}.')


def checked_numbers(numbers: Mapping[str, Any] | None, kind: str) -> dict[str, Value]:
    """Check a user's mapping from names to values; `kind` is "value", "guess" or the like."""
    if numbers is None:
        return {}
    if not hasattr(numbers, "items"):
        raise ModelError(f'expected each {kind} by name, as in {{"beta": 0.99}}, not {numbers!r}.')
    return {name: as_value(value, f"the {kind} of '{name}'") for name, value in numbers.items()}


def as_names(names: Iterable[str] | str | None) -> tuple[str, ...]:
    if names is None:
        return ()
    if isinstance(names, str):
        return (names,)
    if isinstance(names, Iterable):
        listed = tuple(names)
        if all(isinstance(name, str) for name in listed):
            return listed
    raise ModelError(f"expected a name or a list of names, not {names!r}.")


def require_among(names: Iterable[str], known: Sequence[str], kind: str, group: str) -> None:
    faults = [
        f"{kind} '{name}' is not among its {group}.{suggest(name, known)}"
        for name in names
        if name not in known
    ]
    if faults:
        raise ModelError(" ".join(faults))


def _names(given: Any, known: Sequence[str], kind: str, group: str) -> tuple[str, ...]:
    names = as_names(given)
    require_among(names, known, kind, group)
    return names


def _terms(given: Any, own: Sequence[str], option: str) -> Terms:
    if not isinstance(given or {}, Mapping):
        raise ModelError(
            f'{option} names each total and what goes into it, as in {{"dividends": "profit"}}.'
        )
    terms = {total: as_names(given[total]) for total in as_names(given or ())}
    for total, parts in terms.items():
        names = [split_sign(part)[1] for part in parts]
        require_among(names, own, "added name", "inputs and outputs")
        if total in names:
            raise ModelError(f"it adds '{total}' to itself. Give its own part another name.")
    return {total: parts for total, parts in terms.items() if parts}


def _channels(given: Any, inputs: Sequence[str]) -> dict[str, str]:
    channels = dict(given) if isinstance(given, Mapping) else {n: n for n in as_names(given)}
    require_among(channels.values(), inputs, "total", "inputs")
    return channels
