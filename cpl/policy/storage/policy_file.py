"""Write a policy in the current format, and read one in any version of the format."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import IO, Any, NamedTuple

import msgspec
import numpy as np

from cpl.core.messages import InputError
from cpl.files.atomic import atomic
from cpl.policy.fitted import Fitted
from cpl.policy.storage import schema, version1
from cpl.policy.storage.arrays import ArrayReader, ArrayWriter
from cpl.policy.storage.consistency import check_consistency, check_saved_order
from cpl.policy.storage.portable import with_saved_order, without_features
from cpl.policy.storage.records import cannot_save_a_classifier, decode_fitted, encode
from cpl.settings import Question
from cpl.settings.kinds import one_or_several
from cpl.settings.question import ORDER_SETTINGS
from cpl.text.labels import label
from cpl.text.lists import as_list

VERSION = 3
MANIFEST = "policy.json"
MOST_BYTES, MOST_JSON_BYTES = 1024**3, 64 * 1024**2
File = str | PathLike[str] | IO[bytes]
_DAMAGE = (zipfile.BadZipFile, zlib.error, msgspec.ValidationError, EOFError, LookupError, ValueError, RuntimeError)


class SavedPolicy(NamedTuple):
    settings: dict[str, Any]  # the arguments of `ConformalPolicy`
    fitted: Fitted
    seed: int


def write_policy(path: File, policy: SavedPolicy) -> None:
    arrays = ArrayWriter()
    settings = _encode_settings(policy.settings, policy.fitted)
    question = Question.among(policy.settings)
    # A policy that needs nothing of version 3 is written so that earlier releases can read it.
    has_lists = isinstance(settings.strata, list) or isinstance(settings.group, list)
    is_new = question.changed().keys() & ORDER_SETTINGS or has_lists or policy.fitted.design.strata_factors
    is_prepared = policy.fitted.scope or any(column.blank is not None for column in policy.fitted.columns.values())
    version = VERSION if is_new or is_prepared or policy.fitted.calibration_set.cluster is not None else 2
    fitted = encode(without_features(policy.fitted, question), arrays)
    document = schema.Document("conformal-policy", version, policy.seed, settings, fitted)
    members = {MANIFEST: json.dumps(msgspec.to_builtins(document), indent=1).encode()} | arrays.members
    if _is_too_large({name: len(content) for name, content in members.items()}):
        raise InputError("This policy is too large to save (over 1 GB). Use a smaller model, such as auto.")
    if isinstance(path, str | PathLike):
        with atomic(path) as partial:
            _write_zip(partial, members)
    else:
        _write_zip(path, members)


def read_policy(path: File) -> SavedPolicy:
    try:
        with zipfile.ZipFile(path) as archive:
            return _decode(archive)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"The policy file '{path}' cannot be opened ({error.strerror}). Check its name.") from None
    except _DAMAGE as error:
        remedy = "Save or copy it again."
        if "unknown field" in str(error):
            remedy += " If a later release saved it, upgrade Conformal Policy Learning."
        raise InputError(
            f"This is not a policy file, or it is damaged or cut short ({str(error)[:120]}). {remedy}"
        ) from None


def _decode(archive: zipfile.ZipFile) -> SavedPolicy:
    if _is_too_large({entry.filename: entry.file_size for entry in archive.infolist()}):
        raise InputError("The policy file is too large (over 1 GB unpacked, or 64 MB of JSON). Save it again.")
    content = json.loads(archive.read(MANIFEST))
    version = msgspec.convert(content, schema.Header).version
    if version > VERSION:
        raise InputError(
            f"The policy file has format version {version}, newer than the {VERSION} that this release reads. "
            "Upgrade Conformal Policy Learning."
        )
    arrays = ArrayReader(archive)
    if version == 1:
        return _decode_version_1(msgspec.convert(content, version1.Document), arrays)
    document = msgspec.convert(content, schema.Document)
    fitted = decode_fitted(document.fitted, arrays)
    check_consistency(fitted, document.settings.fitting)
    settings = msgspec.structs.asdict(document.settings)
    question, rows = Question.among(settings), fitted.calibration_set
    check_saved_order(fitted, question)
    if rows.saved_order is not None:
        fitted = replace(fitted, calibration_set=with_saved_order(rows, question, rows.saved_order))
    return SavedPolicy(settings, fitted, document.seed)


def _decode_version_1(document: version1.Document, arrays: ArrayReader) -> SavedPolicy:
    """Version 1 keeps calibration rows in the study's order. Shuffle them, so that a new file does not reveal it."""
    fitted = version1.decode_fitted(document.fitted, arrays)
    check_consistency(fitted, "split")
    fitted = replace(fitted, calibration_set=fitted.calibration_set.shuffled(document.seed))
    return SavedPolicy(msgspec.structs.asdict(document.settings), fitted, document.seed)


def _encode_settings(settings: dict[str, Any], fitted: Fitted) -> schema.Settings:
    if not isinstance(settings["model"], str):
        raise cannot_save_a_classifier("model")
    settings = dict(settings)
    settings["fitting"] = "split" if fitted.calibration_set.ranks is None else "cross"
    settings |= {name: one_or_several(settings[name]) for name in ("strata", "group")}
    if np.ndim(settings["propensity"]):
        settings["propensity"] = fitted.design.column
    elif isinstance(settings["propensity"], Mapping):
        settings["propensity"] = {label(arm): chance for arm, chance in settings["propensity"].items()}
    question = Question.among(settings)
    settings |= {name: getattr(question, name) for name in ("cost", *ORDER_SETTINGS)}
    if not isinstance(settings["propensity_model"], str):
        settings["propensity_model"] = "auto"  # if the design used the classifier, saving the design fails
    if settings["embedding"] is not None:
        settings["embedding"] = as_list(settings["embedding"])
    if isinstance(settings["missing"], Mapping):
        settings["missing"] = {str(name): as_list(codes) for name, codes in settings["missing"].items()}
    elif settings["missing"] is not None:
        settings["missing"] = {name: list(column.missing) for name, column in fitted.columns.items() if column.missing}
    try:
        return msgspec.convert(msgspec.to_builtins(settings, enc_hook=_plain), schema.Settings)
    except msgspec.ValidationError as error:
        raise InputError(f"A setting of this policy cannot be saved ({error}). Give it as a number or text.") from None


def _plain(value: Any) -> Any:
    """Convert a value that JSON cannot hold, such as a numpy number."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _is_too_large(sizes: dict[str, int]) -> bool:
    return sum(sizes.values()) > MOST_BYTES or sizes.get(MANIFEST, 0) > MOST_JSON_BYTES


def _write_zip(file: Any, members: dict[str, bytes]) -> None:
    """Members have no dates, so the same policy gives the same bytes."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
