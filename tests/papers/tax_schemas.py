"""Validation against the tax service's schemas, with the Schematron rules inside them, which XSD validators skip."""

import os
from functools import cache
from pathlib import Path

from lxml import etree

from benchmarks.installation import ROOT

FOLDER = Path(os.environ.get("OREM_TAX_SCHEMAS", ROOT.parent / "shared/real/fns"))
SCHEMATRON = "{http://purl.oclc.org/dsdl/schematron}"
EXTENSIONS = "http://www.unisoftware.ru/schematron-extensions"


@cache
def _schema(prefix):
    tree = etree.parse(next(FOLDER.glob(f"{prefix}_*.xsd")))
    rules = [(each.getparent().get("context"), each.get("test")) for each in tree.iter(f"{SCHEMATRON}assert")]
    return etree.XMLSchema(tree), rules


def faults(name, content):
    schema, rules = _schema("_".join(name.split("_")[:2]))
    tree = etree.fromstring(content).getroottree()
    if not schema.validate(tree):
        return [error.message for error in schema.error_log]
    functions = {
        (EXTENSIONS, "iif"): lambda context, condition, then, otherwise: then if condition else otherwise,
        (EXTENSIONS, "getFileName"): lambda context: name.removesuffix(".xml"),
    }
    evaluate = etree.XPathEvaluator(tree, namespaces={"usch": EXTENSIONS}, extensions=functions)
    return [test for context, test in rules if evaluate(f"//{context}[not({test})]")]
