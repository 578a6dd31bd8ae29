"""R's .rds and .rda through rdata, which only parses: nothing in a file is run."""

from typing import Any

import pandas as pd
from rdata.conversion import DEFAULT_CLASS_MAP, SimpleConverter
from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType
from rdata.parser._xdr import ParserXDR


class _Parser(ParserXDR):
    """Parses each distinct string once, which makes a table of repeated labels several times quicker to read."""

    def __init__(self, data: memoryview) -> None:
        super().__init__(data, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self.strings: dict[bytes, Any] = {}

    def parse_R_object(self, *args: Any, **kwargs: Any) -> Any:
        start, head = self.file.tell(), self.file.read(8)
        is_string = head[2:4] == b"\x00\x09" and not args[2:] and "info_int" not in kwargs
        if is_string:
            head += self.file.read(max(int.from_bytes(head[4:], signed=True), 0))
            if head in self.strings:
                return self.strings[head]
        self.file.seek(start)
        parsed = super().parse_R_object(*args, **kwargs)
        if is_string:
            self.strings[head] = parsed
        return parsed


class _Converter(SimpleConverter):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.strings: dict[int, Any] = {}

    def _convert_next(self, data: Any) -> Any:
        if getattr(data, "info", None) is None or data.info.type is not RObjectType.CHAR:
            return super()._convert_next(data)
        if id(data) not in self.strings:
            text = super()._convert_next(data)
            self.strings[id(data)] = text.decode("cp1252", "replace") if isinstance(text, bytes) else text
        return self.strings[id(data)]


def read_objects(content: bytes, encoding: str | None) -> dict[str, Any]:
    """The file's objects by name. An .rds file holds one, which is called "data"."""
    is_workspace = content.startswith(b"RDX")
    parsed = _Parser(memoryview(content)[7 if is_workspace else 2 :]).parse_all()
    classes = {
        **DEFAULT_CLASS_MAP,
        "Date": lambda values, _: pd.to_datetime(pd.array(values, dtype="Float64"), unit="D").to_numpy(),
        "POSIXct": lambda values, _: pd.to_datetime(pd.array(values, dtype="Float64"), unit="s").to_numpy(),
    }
    objects = _Converter(constructor_dict=classes, default_encoding=encoding).convert(parsed)
    return objects if isinstance(objects, dict) else {"data": objects}
