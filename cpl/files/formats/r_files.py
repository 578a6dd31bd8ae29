"""Parse R's .rds and .rda files with rdata. Nothing in a file is run."""

from typing import Any

import numpy as np
from rdata.conversion import SimpleConverter
from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType
from rdata.parser._xdr import ParserXDR

from cpl.files.formats.r_classes import CLASSES


class _Parser(ParserXDR):
    """Parses each distinct string once, which makes a table of repeated labels several times quicker to read."""

    def __init__(self, data: memoryview) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self.strings: dict[bytes, Any] = {}

    def parse_R_object(self, *args: Any, **kwargs: Any) -> Any:
        start = self.file.tell()
        head = self.file.read(8)  # four bytes of flags and type; then, for a string, four of length
        is_string = head[2:4] == b"\x00\x09" and not args[2:] and "info_int" not in kwargs
        if is_string:
            length = int.from_bytes(head[4:], signed=True)  # −1 for NA
            head += self.file.read(max(length, 0))
            if head in self.strings:
                return self.strings[head]
        self.file.seek(start)
        parsed = super().parse_R_object(*args, **kwargs)
        if is_string:
            self.strings[head] = parsed
        return parsed


class _Converter(SimpleConverter):
    """Decodes each distinct string once, and falls back to cp1252 where rdata leaves bytes."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.strings: dict[int, Any] = {}

    def _convert_next(self, data: Any) -> Any:
        kind = getattr(getattr(data, "info", None), "type", None)
        if kind is RObjectType.LIST and data.tag is not None and self._convert_next(data.tag) == "labels":
            return self._with_value_labels(data)
        if kind is not RObjectType.CHAR:
            return super()._convert_next(data)
        if id(data) not in self.strings:
            text = super()._convert_next(data)
            self.strings[id(data)] = text.decode("cp1252", "replace") if isinstance(text, bytes) else text
        return self.strings[id(data)]

    def _with_value_labels(self, attributes: Any) -> Any:
        """Convert attributes that start with haven's labels: a vector of codes, named by the labels.

        rdata drops the names of a vector of text, so the two are paired here.
        """
        converted = super()._convert_next(attributes)
        vector = attributes.value[0].referenced_object or attributes.value[0]
        names = self._convert_next(vector.attributes).get("names", []) if vector.attributes else []
        codes = np.asarray(converted["labels"]).tolist() if len(names) else []
        return converted | {"labels": dict(zip(codes, map(str, names), strict=True))}


def read_objects(content: bytes, encoding: str | None) -> dict[str, Any]:
    """The file's objects by name. An .rds file holds one, which is called "data"."""
    is_workspace = content.startswith(b"RDX")
    signature_length = 7 if is_workspace else 2
    parsed = _Parser(memoryview(content)[signature_length:]).parse_all()
    objects = _Converter(constructor_dict=CLASSES, default_encoding=encoding).convert(parsed)
    return objects if isinstance(objects, dict) else {"data": objects}
