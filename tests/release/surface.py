"""What programs may rely on. It is recorded once for each release, by that release's code:

cd RELEASE_CHECKOUT && PYTHONPATH=. python PATH/surface.py OUTPUT_FOLDER
"""

import argparse
import json
import lzma
import os
import re
import sys
from pathlib import Path

import django
import griffe
from lxml import etree

PACKAGES = ("settlement", "registries", "portal")
# A constant's value and a default may be corrected, and what a class derives from is its own affair.
HARMLESS = {
    griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE,
    griffe.BreakageKind.CLASS_REMOVED_BASE,
    griffe.BreakageKind.PARAMETER_CHANGED_DEFAULT,
}
XS = "{http://www.w3.org/2001/XMLSchema}"


def python_packages(root, names=PACKAGES):
    loader = griffe.GriffeLoader(search_paths=[root], allow_inspection=False)
    return {name: loader.load(name, try_relative_path=False) for name in names}


def packed(packages):
    dumped = {name: json.loads(package.as_json(), object_hook=_without_places) for name, package in packages.items()}
    return lzma.compress(json.dumps(dumped).encode())


def _without_places(node):
    if "filepath" in node:
        node["filepath"] = node["name"]
    return {key: value for key, value in node.items() if key not in ("docstring", "git_info", "source_link")}


def unpacked(content):
    collection = griffe.ModulesCollection()
    for name, package in json.loads(lzma.decompress(content)).items():
        collection.set_member(name, griffe.Module.from_json(json.dumps(package)))
    return dict(collection.members)


def python_breaks(released, current):
    for name, package in released.items():
        for each in griffe.find_breaking_changes(package, current[name]):
            if each.kind not in HARMLESS and not _only_changed_kind(each):
                yield f"{each.obj.path}: {each.kind.value} {getattr(each.old_value, 'name', '')}".strip()


def _only_changed_kind(breakage):
    """A function may become any other callable, and an attribute a property."""
    return breakage.kind == griffe.BreakageKind.OBJECT_CHANGED_KIND


def tuple_lines(node):
    for member in node.members.values():
        if member.is_alias or member.name.startswith("_"):
            continue
        if member.is_module:
            yield from tuple_lines(member)
        elif member.is_class and "NamedTuple" in map(str, member.bases):
            fields = [name for name, each in member.attributes.items() if "property" not in each.labels]
            yield from (f"tuple {member.name} {place} {name}" for place, name in enumerate(fields))
            yield f"tuple {member.name} unpacks into {' '.join(fields)}"  # so a further field is a break too


def _routes(patterns, path="/", namespace=""):
    for each in patterns:
        here = path + re.sub(r"<[^>]+>", "<>", str(each.pattern))
        if not hasattr(each, "url_patterns"):
            yield f"route {here} {namespace}{each.name}"
        elif each.namespace != "admin":
            yield from _routes(
                each.url_patterns, here, f"{namespace}{each.namespace}:" if each.namespace else namespace
            )


def _fields(schema, components, prefix=""):
    if "$ref" in schema:
        schema = components[schema["$ref"].rpartition("/")[2]]
    for part in (*schema.get("allOf", ()), *schema.get("oneOf", ()), *filter(None, [schema.get("items")])):
        yield from _fields(part, components, prefix)
    for name, field in schema.get("properties", {}).items():
        yield prefix + name, name in schema.get("required", ())
        yield from _fields(field, components, f"{prefix}{name}.")


def _api():
    """Each operation's `needs` line names what a caller must send, so a newly required field changes it."""
    from drf_spectacular.generators import SchemaGenerator

    described = SchemaGenerator().get_schema(public=True)
    components = described["components"]["schemas"]
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            name = f"api {method.upper()} {path}"
            yield from (f"{name} ?{each['name']}" for each in operation.get("parameters", ()))
            body = next(iter(operation.get("requestBody", {}).get("content", {}).values()), {}).get("schema", {})
            taken = dict(_fields(body, components))
            yield from (f"{name} takes {field}" for field in taken)
            yield f"{name} needs {' '.join(sorted(field for field in taken if taken[field])) or 'nothing'}"
            for content in operation["responses"]["200"].get("content", {}).values():
                yield from (f"{name} gives {field}" for field, _ in _fields(content["schema"], components))


def _commands():
    from django.core.management import get_commands, load_command_class

    for name in (name for name, app in get_commands().items() if app == "portal"):
        parser = load_command_class("portal", name).create_parser("orem", name)
        positional = [each for each in parser._actions if not each.option_strings]
        yield from (f"command {name} argument {place} {each.dest}" for place, each in enumerate(positional))
        for each in parser._actions:
            if not isinstance(each, argparse._HelpAction):
                yield from (f"command {name} {flag}" for flag in each.option_strings)
                yield from (f"command {name} {each.dest}={choice}" for choice in each.choices or ())


def _forms_and_tables():
    from registries.forms import FORMS, Draft
    from settlement.intake.schema import TABLES
    from settlement.rules.period import Period

    for code, form in FORMS.items():
        draft = Draft(form, "PARTY001", Period(2024, 3), 2, "xlsx", lambda file: None, reference="REF")
        yield f"form {code} {draft.file_name}"
    for name, table in TABLES.items():
        yield from (f"table {name} {column.name}" for column in table.columns)


def _schemas(root):
    for file in (root / "registries/schemas").glob("*.xsd"):
        for node in etree.parse(file).iter(f"{XS}element", f"{XS}attribute", f"{XS}enumeration"):
            names = [each.get("name") or each.get("value") for each in (*reversed(list(node.iterancestors())), node)]
            yield f"xsd {file.name} {'/'.join(filter(None, names))} {node.get('type', '')}".strip()


def promised_lines(root, packages):
    """All but Python's names and arguments, a fact to a line."""
    from django.urls import get_resolver

    tuples = (line for package in packages.values() for line in tuple_lines(package))
    routes = _routes(get_resolver().url_patterns)
    return {*tuples, *routes, *_api(), *_commands(), *_forms_and_tables(), *_schemas(root)}


def main(out):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    packages = python_packages(Path.cwd())
    (out / "python.json.xz").write_bytes(packed(packages))
    (out / "surface.txt").write_text("\n".join(sorted(promised_lines(Path.cwd(), packages))) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
