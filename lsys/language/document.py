"""A whole `.lsys` file: from its text to its definitions."""

import re
from pathlib import PurePath
from typing import Any

from lark import Token, Tree, UnexpectedInput

from lsys.errors import LsysError, Place, Source, listing, quote, suggest
from lsys.language.decoding import plain, visible
from lsys.language.definition import Definition, Statement, unquoted
from lsys.language.parser import EXAMPLES, parse, parser

KINDS = ("lsystem", "ifs", "construction", "escape", "orbit", "automaton")

# What tells the kind of a file of bare statements
SIGNS = {
    "lsystem": r"axiom\b",
    "construction": r"(cell|generator|shape)\b",
    "ifs": r"map\b|[-+.\d]+[\s,]+[-+.\d]",
}
# Strings and comments are the user's own text: nothing in them is made plain.
PROSE = re.compile(r'("(?:[^"\\\n]|\\.)*"|[“„«][^"“”»\n]*["“”»]|(?<!\S)#[^\n]*)')


def read_document(source: Source) -> list[Definition]:
    """The definitions of a file. Bare statements make one, named after the file."""
    source, text = made_plain(source)
    try:
        items = parser().parse(text, start="file").children
    except UnexpectedInput as error:
        raise explain(error, source, text) from None
    statements = [statement_of(item, source, text) for item in items]
    blocks = [
        s for s in statements if s.body is not None and not s.text.lower().startswith("shape")
    ]
    if not blocks:
        return [bare_definition(statements, source)]
    definitions: dict[str, Definition] = {}
    start = 0
    for statement, item in zip(statements, items):
        end = last_token(item).end_pos or 0
        definition = definition_of(statement, source.text[start:end])
        if definition.name in definitions:
            raise statement.error(f"{quote(definition.name)} is defined twice")
        definitions[definition.name] = definition
        start = end
    return list(definitions.values())


def made_plain(source: Source) -> tuple[Source, str]:
    """The source as it is shown in messages, and a plain text with the same positions."""
    if source.text.isascii():
        return source, source.text
    shown, parsed = [], []
    for k, piece in enumerate(PROSE.split(source.text)):
        shown.append(piece if k % 2 else visible(piece))
        if k % 2 == 0:
            parsed.append(plain(shown[-1]))
        else:
            parsed.append(piece if piece[0] == "#" else f'"{piece[1:-1]}"')
    return Source(source.name, "".join(shown)), "".join(parsed)


def last_token(node: Any) -> Token:
    while isinstance(node, Tree):
        node = node.children[-1]
    assert isinstance(node, Token)
    return node


def statement_of(item: Any, source: Source, text: str, nesting: int = 0) -> Statement:
    first = opening = item.children[0]
    opening = opening.children[0] if hasattr(opening, "children") else opening
    start = opening.start_pos
    place = Place(source, start)
    if item.data == "statement":
        return Statement(text[start : last_token(item).end_pos], place)
    if nesting > 1:
        raise LsysError("blocks cannot nest here", place, 'Is a "}" missing before this line?')
    body = (statement_of(inner, source, text, nesting + 1) for inner in item.children[1].children)
    return Statement(first[:-1].rstrip(), place, tuple(body))


def definition_of(block: Statement, original: str) -> Definition:
    if block.body is None or block.text.lower().startswith("shape"):
        raise block.error("this stands outside every definition", 'Move it inside a "{ }".')
    kind, *words = (unquoted(w) if w.type == "STRING" else str(w) for w in parse(block, "header"))
    inherits = len(words) == 3 and words[1].lower() == "from"
    if kind.lower() not in KINDS or not (len(words) == 1 or inherits) or not all(words):
        raise block.error("a definition has a kind and one name", EXAMPLES["header"])
    parent = words[2] if inherits else None
    original = original.lstrip("\n; \t") + "\n"
    return Definition(kind.lower(), words[0], parent, block.body, block.place, original)


def bare_definition(statements: list[Statement], source: Source) -> Definition:
    place = statements[0].place if statements else Place(source, 0)
    for statement in statements:
        if re.match(rf"({'|'.join(KINDS)})\b", statement.text, re.IGNORECASE):
            raise statement.error('a "{" is missing after the name', "", len(statement.text))
    for kind, sign in SIGNS.items():
        if any(re.match(sign, statement.text, re.IGNORECASE) for statement in statements):
            name = PurePath(source.name).stem.strip("<>") or "fractal"
            return Definition(kind, name, None, tuple(statements), place)
    if statements and "{" in statements[0].text:
        raise unknown_kind(statements[0].text, place)
    raise LsysError("there is no definition here, and no axiom", place, EXAMPLES["header"])


def unknown_kind(text: str, place: Place) -> LsysError:
    word = text.split()[0]
    hint = suggest(word, KINDS, f"A definition begins with {listing(KINDS)}.")
    return LsysError(f"{quote(word)} is not a kind of fractal", place, hint)


def explain(error: UnexpectedInput, source: Source, text: str) -> LsysError:
    """Why a file does not fall into statements: nearly always a brace or a quote."""
    offset, found = error.pos_in_stream or 0, getattr(error, "token", None)
    stack = [v for v in error.state.value_stack if isinstance(v, Token)]
    opened = [token for token in stack if token.type in ("OPEN", "OPENER")]
    if found is not None and found.type in ("$END", "_END") and opened:
        brace = (opened[-1].end_pos or 1) - 1
        start = text.rfind("\n", 0, brace) + 1
        if len(opened) == 1 and opened[0].type == "OPEN":
            line = text[start:brace].lstrip()
            if re.fullmatch(r"[\w-]{2,}( +[\w-]+)* *", line) and line[:5].lower() != "axiom":
                return unknown_kind(line, Place(source, brace - len(line)))
        return LsysError('this "{" is never closed', Place(source, brace))
    letter = text[offset : offset + 1]
    messages = {'"': "this quotation mark is never closed", "}": 'this "}" closes nothing'}
    message = messages.get(letter, f"{quote(letter)} was not expected here")
    return LsysError(message, Place(source, offset))
