"""The ``.cpl`` file: a zip of one JSON document and plain arrays. docs/policy-format.md describes it."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable
from os import PathLike
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from cpl.core.inputs import InputError, as_count
from cpl.decision.learning import Fitted
from cpl.export.files import atomic
from cpl.export.policy_schema import DTYPES, MODELS, RECORDS, check, fields_of, require

if TYPE_CHECKING:
    from cpl.policy import ConformalPolicy

FORMAT, VERSION, MANIFEST = "conformal-policy", 1, "policy.json"
MOST_BYTES, MOST_JSON_BYTES = 1024**3, 64 * 1024**2
File = str | PathLike[str] | IO[bytes]
_SCALARS: dict[str, Any] = {"text": str, "number": float, "flag": bool}
_OWN_CLASSIFIER = (
    "A policy that uses your own classifier cannot be saved, because that would need pickle. Fit it with a built-in "
    "model (auto, logistic, forest, boosting or causal_forest), or keep the code that fits it."
)


def write_policy(path: File, settings: dict[str, Any], fitted: Fitted, seed: int) -> None:
    if not isinstance(settings["model"], str):
        raise InputError(_OWN_CLASSIFIER)
    members: dict[str, bytes] = {}
    document = {"format": FORMAT, "version": VERSION, "seed": seed, "settings": settings}
    document["fitted"] = _encode(fitted, "fitted", members)
    members = {MANIFEST: json.dumps(document, indent=1, default=_plain).encode()} | members
    if sum(map(len, members.values())) > MOST_BYTES or len(members[MANIFEST]) > MOST_JSON_BYTES:
        raise InputError("This policy is too large to save (over 1 GB). Use a smaller model, such as auto.")

    def write(file: Any) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                archive.writestr(
                    zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED
                )  # no dates: same policy, same bytes

    if isinstance(path, str | PathLike):
        with atomic(path) as partial:
            write(partial)
    else:
        write(path)


def read_policy(path: File, build: "Callable[..., ConformalPolicy]") -> "ConformalPolicy":
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            if sum(sizes.values()) > MOST_BYTES or sizes.get(MANIFEST, 0) > MOST_JSON_BYTES:
                raise InputError("The policy file is too large (over 1 GB unpacked, or 64 MB of JSON). Save it again.")
            document = json.loads(archive.read(MANIFEST))
            require(document["format"] == FORMAT and document["version"] >= 1, "the format's name or version")
            if document["version"] > VERSION:
                raise InputError(
                    f"The policy file has format version {document['version']}, newer than the {VERSION} that this "
                    "release reads. Upgrade Conformal Policy Learning."
                )
            fitted = _decode(document["fitted"], "fitted", archive, set(sizes))
        check(fitted)
        policy = build(**document["settings"])
        policy.fitted_, policy.seed_ = fitted, as_count("seed", document["seed"], least=0)
        require(all(isinstance(codes, list) for codes in (policy.missing or {}).values()), "the missing codes")
        policy.rule()
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"The policy file '{path}' cannot be opened ({error.strerror}). Check its name.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"This is not a policy file, or it is damaged or cut short ({str(error)[:120]}). Save or copy it again."
        ) from None
    return policy


def _plain(value: Any) -> Any:
    """Settings that JSON has no form for. A classifier gets this far only if the design never used it."""
    return value.tolist() if hasattr(value, "tolist") else "auto" if hasattr(value, "fit") else list(value)


def _encode(value: Any, kind: str, members: dict[str, bytes]) -> Any:
    if kind.endswith("?"):
        return None if value is None else _encode(value, kind[:-1], members)
    if kind.endswith("*"):
        return [_encode(item, kind[:-1], members) for item in value]
    if kind in _SCALARS:
        return _SCALARS[kind](value)
    if kind == "model":
        name = next((name for name in MODELS if isinstance(value, RECORDS[name][0])), None)
        if name is None:
            raise InputError(_OWN_CLASSIFIER)
        return {"type": name} | _encode(value, name, members)
    if kind in RECORDS:
        return {field: _encode(getattr(value, field), own, members) for field, own in fields_of(kind).items()}
    np.save(buffer := io.BytesIO(), np.ascontiguousarray(value, DTYPES[kind[0]]), allow_pickle=False)
    name = f"arrays/{len(members)}.npy"
    members[name] = buffer.getvalue()
    return name


def _decode(value: Any, kind: str, archive: zipfile.ZipFile, unread: set[str]) -> Any:
    if kind.endswith("?"):
        return None if value is None else _decode(value, kind[:-1], archive, unread)
    if kind.endswith("*"):
        require(isinstance(value, list), "a list")
        return tuple(_decode(item, kind[:-1], archive, unread) for item in value)
    if kind in _SCALARS:
        require(math.isfinite(value) if kind == "number" else isinstance(value, _SCALARS[kind]), f"a {kind}")
        return _SCALARS[kind](value)
    if kind == "model":
        require(value["type"] in MODELS, "a model's type")
        return _decode(value, value["type"], archive, unread)
    if kind in RECORDS:
        return RECORDS[kind][0](
            **{name: _decode(value[name], own, archive, unread) for name, own in fields_of(kind).items()}
        )
    unread.remove(value)  # each array serves once, so memory is bounded by the file's size
    with archive.open(value) as file:
        require(np.lib.format.read_magic(file) == (1, 0), "an array's header")
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(file)
        require(dtype == DTYPES[kind[0]] and len(shape) == int(kind[1]) and not by_column, "an array's type")
        return np.frombuffer(file.read(), dtype).reshape(shape)
