"""Golly's rule tables. Lines end at a line feed or, inside a grammar's string, at a semicolon."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lsys.errors import listing, quote
from lsys.language.definition import Statement

# Each neighbour's step across and up, in the order of a table's columns
NEIGHBOURHOODS = {
    "vonneumann": ((0, 1), (1, 0), (0, -1), (-1, 0)),
    "moore": ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)),
    "onedimensional": ((-1, 0), (1, 0)),
}
SYMMETRIES = (
    "none",
    "rotate4",
    "rotate8",
    "rotate4reflect",
    "rotate8reflect",
    "reflect_horizontal",
    "reflect",
    "permute",
)
SETTING = re.compile(r"(n_states|neighborhood|symmetries)\s*:\s*(\w+)$")
VARIABLE = re.compile(r"var\s+(\w+)\s*=\s*\{([\w,\s]+)\}$")

Term = int | str  # a state, or a variable, which means one state throughout its line


@dataclass(frozen=True)
class RuleTable:
    states: int
    neighbours: tuple[tuple[int, int], ...]
    symmetry: str
    variables: dict[str, frozenset[int]]
    transitions: list[tuple[Term, ...]]  # the centre, the neighbours and the new state

    def views(self, around: tuple[int, ...]) -> set[tuple[int, ...]]:
        """The neighbours, turned and mirrored as the symmetry allows."""
        turns = re.match(r"rotate(\d)", self.symmetry)
        step = max(len(around) // int(turns[1]), 1) if turns else len(around)
        mirrored = (around[0], *around[:0:-1]) if len(around) > 2 else around[::-1]
        sides = [around, mirrored] if "reflect" in self.symmetry else [around]
        return {side[k:] + side[:k] for side in sides for k in range(0, len(around), step)}

    def bindings(
        self,
        terms: tuple[Term, ...],
        cells: tuple[int, ...],
        bound: dict[str, int],
        any_order: bool,
    ) -> Iterator[dict[str, int]]:
        if not terms:
            yield bound
            return
        term = terms[0]
        for state in set(cells) if any_order else cells[:1]:
            if (
                state == term
                if isinstance(term, int)
                else bound.get(term, state) == state and state in self.variables[term]
            ):
                k = cells.index(state)
                more = bound if isinstance(term, int) else {**bound, term: state}
                yield from self.bindings(terms[1:], cells[:k] + cells[k + 1 :], more, any_order)

    def next_state(self, centre: int, around: tuple[int, ...]) -> int:
        """By the first line that fits. If none does, the cell keeps its state."""
        views = sorted(self.views(around))
        for first, *terms, result in self.transitions:
            for start in self.bindings((first,), (centre,), {}, False):
                for view in views:
                    for bound in self.bindings(
                        tuple(terms), view, start, self.symmetry == "permute"
                    ):
                        return result if isinstance(result, int) else bound[result]
        return centre


def lines_of(text: Statement) -> Iterator[Statement]:
    for match in re.finditer(r"#[^\n]*|([^\s;#][^\n;#]*)", text.text):
        if match[1]:
            yield Statement(match[1].strip(), text.at(match.start()), None, text.verbatim)


def read_table(text: Statement) -> RuleTable:
    header = {"n_states": "", "neighborhood": "", "symmetries": "none"}
    variables: dict[str, frozenset[int]] = {}
    transitions: list[tuple[Term, ...]] = []

    def term(word: str, line: Statement) -> Term:
        if word in variables or (
            word.isdecimal() and len(word) < 4 and int(word) < int(header["n_states"])
        ):
            return word if word in variables else int(word)
        raise line.error(
            f"{quote(word)} is no variable, and no state below {header['n_states']}",
            "",
            line.text.find(word),
        )

    for line in lines_of(text):
        if setting := SETTING.match(line.text):
            key, value = setting[1], setting[2].lower()
            known = {"neighborhood": NEIGHBOURHOODS, "symmetries": SYMMETRIES}.get(key)
            if value not in (known or map(str, range(2, 257))) or transitions:
                choices = listing(known) if known else "from 2 to 256"
                raise line.error(f"{key} is {choices}, and comes before the transitions")
            header[key] = value
        elif not all(header.values()):
            raise line.error("a rule table begins with n_states and neighborhood")
        elif declared := VARIABLE.match(line.text):
            members = [term(word, line) for word in re.findall(r"\w+", declared[2])]
            variables[declared[1]] = frozenset().union(
                *(variables[m] if isinstance(m, str) else {m} for m in members)
            )
        else:
            words = (
                re.findall(r"[^,\s]+", line.text) if re.search(r"[,\s]", line.text) else line.text
            )
            if len(words) != (wanted := len(NEIGHBOURHOODS[header["neighborhood"]]) + 2):
                raise line.error(f"a transition has {wanted} entries, and this has {len(words)}")
            transitions.append(tuple(term(word, line) for word in words))
            if (
                isinstance(result := transitions[-1][-1], str)
                and result not in transitions[-1][:-1]
            ):
                raise line.error(f"the new state {result} does not occur among the old ones")
    if not transitions:
        raise text.error("this rule table has no transitions")
    return RuleTable(
        int(header["n_states"]),
        NEIGHBOURHOODS[header["neighborhood"]],
        header["symmetries"],
        variables,
        transitions,
    )
