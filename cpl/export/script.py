"""The Python script and the command line that repeat an analysis."""

import shlex
from dataclasses import MISSING, fields
from typing import Any

from cpl.analysis.result import Result


def settings(result: Result) -> dict[str, dict[str, Any]]:
    """Each step's settings that differ from their defaults. α, the model and the seed are always spelled out."""
    analysis, study = result.analysis, result.analysis.study
    roles = _changed(study.roles) | {"features": study.features}
    roles.pop("exclude", None)
    return {
        "read": _changed(study.table.options),
        "study": roles,
        "fit": {"model": analysis.options.model, "seed": analysis.options.seed} | _changed(analysis.options),
        "question": {"alpha": result.question.alpha} | _changed(result.question),
    }


def python_script(result: Result) -> str:
    def arguments(values: dict[str, Any]) -> str:
        return "".join(f", {name}={value!r}" for name, value in values.items())

    steps, target = settings(result), result.analysis.target
    roles = "".join(f"    {name}={value!r},\n" for name, value in steps["study"].items())
    aimed = f", target=cpl.read_table({target.name!r}{arguments(_changed(target.options))})" if target else ""
    return (
        '"""Repeats the analysis. Run it in the folder that holds the data."""\n\n'
        "import cpl\n\n"
        f"table = cpl.read_table({result.analysis.study.table.name!r}{arguments(steps['read'])})\n"
        f"study = cpl.make_study(\n    table,\n{roles})\n"
        f"analysis = cpl.analyse(study{arguments(steps['fit'])}{aimed})\n"
        f"result = analysis.result({arguments(steps['question'])[2:]})\n\n"
        "print(result.recommendation, result.promise)\n"
        'print(result.table()[["treated_share", "harm", "harm_se", "welfare", "welfare_se"]])\n'
        "for warning in result.warnings:\n"
        '    print("Warning:", warning)\n'
    )


def command_line(result: Result) -> str:
    """For a POSIX shell."""
    name = result.analysis.study.table.name
    words = ["cpl", "run", f"./{name}" if name.startswith("-") else name]
    chosen = {name: value for step in settings(result).values() for name, value in step.items()}
    if target := result.analysis.target:
        chosen["target"] = target.name
    for name, value in chosen.items():
        flag = "--type" if name == "types" else "--" + name.replace("_", "-")
        if name in ("features", "embedding"):
            value = ",".join('"' + n.replace('"', '""') + '"' if "," in n or '"' in n else n for n in value)
        values = [f"{k}={v}" for k, v in value.items()] if isinstance(value, dict) else value
        for one in values if isinstance(values, list) else [values]:
            words += [flag] if one is True else [f"{flag}={one}"] if str(one).startswith("-") else [flag, str(one)]
    return shlex.join(words)


def _changed(options: Any) -> dict[str, Any]:
    found = {}
    for field in fields(options):
        value = getattr(options, field.name)
        value = list(value) if isinstance(value, tuple) else value.item() if hasattr(value, "item") else value
        if field.default is MISSING or field.default == ():
            if value:
                found[field.name] = value
        elif value != field.default:
            found[field.name] = value
    return found
