"""``isopilot engines``: which engines are found, and how to get the others."""

from pathlib import Path
from typing import Any

from isopilot.cli import options
from isopilot.errors import InputError
from isopilot.files.rows import as_json, as_table


def engines(format: options.Format = "table") -> None:
    """List the engines that are found, their versions, and how to get the others."""
    from isopilot.engine.discovery import adapter_names

    found = [_look_for(name) for name in adapter_names()]
    if format == "json":
        print(as_json({"engines": found}))
        return
    print(as_table([{key: each[key] for key in ("name", "status", "version")} for each in found]))
    for each in found:
        if each["status"] != "found":
            cure = "" if each["how_to_get"] in each["reason"] else each["how_to_get"]
            print(f"\n{each['name']}: " + "\n  ".join(filter(None, (each["reason"], cure))))


def _look_for(name: str) -> dict[str, Any]:
    from isopilot.diagnostics import describe_unexpected
    from isopilot.engine.discovery import adapter_class

    row = {"name": name, "status": "broken", "version": None, "reason": "", "how_to_get": ""}
    try:
        adapter = adapter_class(name)
    except InputError as error:
        return row | {"reason": error.message}
    row["how_to_get"] = adapter.how_to_get
    fields = adapter.options_model.model_fields
    if needed := [f"`{key}`" for key, field in fields.items() if field.is_required()]:
        reason = f"a campaign must give its {' and '.join(needed)}"
        return row | {"status": "ready", "reason": reason}
    version = None
    try:
        engine = adapter(adapter.options_model(), Path.cwd())
        row["version"] = version = engine.find().version
        engine.self_test()
    except InputError as error:
        status = "not found" if version is None else "broken"
        return row | {"status": status, "reason": error.message}
    except Exception as error:  # one faulty adapter must not hide the others
        return row | {"reason": f"its adapter failed: {describe_unexpected(error)}"}
    return row | {"status": "found"}
