"""YAML with every scalar as text, so that 2.10, NO, 010 and 2030-12-20 mean what they say, and with line numbers."""

import re
from pathlib import Path
from typing import Any, Final

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.reader import ReaderError

from boxsim.user_input.errors import UserError
from boxsim.user_input.textfile import read_text

_MOST_VALUES: Final = 1_000_000  # aliases of aliases can make a small file hold any number
_ODD_SPACES: Final = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_CURLY_QUOTES: Final = ("\u201c", "\u201e", "\u2018")


class LineError(Exception):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


class Table(dict[str, Any]):
    """A mapping that knows where it and its keys were written."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    lines: list[int]


def read_documents(path: Path) -> list[Any]:
    """Each is made of Table, Items and str. Raises LineError, or UserError if the file cannot be read."""
    # Text that is pasted from a web page or a word processor brings these along.
    text = read_text(path).translate(_ODD_SPACES)
    text = "\n".join(map(_without_harmless_tabs, text.split("\n")))
    try:
        converter = _Converter()
        return [converter.convert(node) for node in YAML(typ="base", pure=True).compose_all(text)]
    except MarkedYAMLError as error:
        mark = error.problem_mark
        begun = error.context_mark and error.context_mark.line != mark.line
        context = f", {error.context} from line {error.context_mark.line + 1}" if begun else ""
        problem = "indent with spaces, not tabs" if "'\\t'" in str(error.problem) else f"{error.problem}{context}"
        raise LineError(mark.line + 1, f"not valid YAML: {problem}") from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise LineError(line, f"the control character U+{error.character:04X} is not allowed") from None
    except RecursionError:
        raise UserError(f"{path}: it is nested too deeply, or an alias refers to itself") from None


def _without_harmless_tabs(line: str) -> str:
    """Only in the indentation is a tab's meaning in doubt."""
    body = line.strip(" \t")
    return body if body[:1] in ("", "#") else line[: line.index(body)] + body.replace("\t", " ")


class _Converter:
    def __init__(self) -> None:
        self._values = 0

    def convert(self, node: Node) -> Any:
        line = node.start_mark.line + 1
        self._values += 1
        if self._values > _MOST_VALUES:
            raise LineError(line, f"the file holds over {_MOST_VALUES} values")
        if isinstance(node, ScalarNode):
            if not node.style and node.value.startswith(_CURLY_QUOTES):
                raise LineError(line, f"{node.value} has curly quotes; use straight ones, or none")
            return node.value
        if isinstance(node, MappingNode):
            return self._table(node, line)
        items = Items(map(self.convert, node.value))
        items.lines = [each.start_mark.line + 1 for each in node.value]
        return items

    def _table(self, node: MappingNode, line: int) -> Table:
        table, written, last_end = Table(line), set(), -2
        for key_node, value_node in node.value:
            key, value, line = self.convert(key_node), self.convert(value_node), key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise LineError(line, "a key should be a word")
            if node.flow_style and value == "" and key_node.start_mark.index == last_end + 1 and re.match(r"\d", key):
                raise LineError(line, f"a comma ends the value before {key}; write numbers like 2.10 and 1000")
            last_end = value_node.end_mark.index
            if key.lower() in written:
                raise LineError(line, f"{key} is given twice; does a step lack its leading dash?")
            written.add(key.lower())
            if key != "<<":
                table[key], table.lines[key] = value, line
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, Table):
                    raise LineError(line, "<< takes the alias of a mapping")
                for name in [name for name in base if name not in table]:
                    table[name], table.lines[name] = base[name], line
        return table
