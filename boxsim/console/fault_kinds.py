"""The faults as the page offers them. They are read from the API's models, so the page has every kind and field."""

from typing import Any

from boxsim.api.faults import Fault


def fault_kinds() -> dict[str, Any]:
    schema = Fault.model_json_schema()
    models = [schema["$defs"][each["$ref"].rpartition("/")[2]] for each in schema["oneOf"]]
    return {
        model["properties"]["kind"]["const"]: {
            "about": model.get("description", "").replace("`ms`", "so many milliseconds").replace("`", ""),
            "fields": {
                name: _field(field, name in model["required"])
                for name, field in model["properties"].items()
                if name != "kind"
            },
        }
        for model in models
    }


def _field(field: dict[str, Any], is_required: bool) -> dict[str, Any]:
    kind = field.get("anyOf", [field])[0]
    return {
        "type": kind["type"],
        "choices": kind.get("enum"),
        "default": field.get("default"),
        "about": field.get("description"),
        "required": is_required,
    }
