#!/usr/bin/python3
"""Writes properties.md from the plugin, and the options of cvbs.1 from the command's help.

    meson devenv -C build ../docs/generate.py gst/app/cvbs [--check]

With --check it writes nothing, and fails where either is out of date.
"""

import re
import subprocess
import sys
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst  # noqa: E402

DOCS = Path(__file__).resolve().parent
CIRCUITS = ["sagclamp", "jittermeasure", "genlock", "hphaselock", "chromasampler"]
COMMANDS = ["decode", "info", "measure", "play", "generate"]
INTRODUCTION = """# Properties

`docs/generate.py` writes this page from the plugins. A property marked ▶ may change while playing. Those that an element
has from its GStreamer base class are left out. [Elements](elements.md) says what each element is for.
"""


def number_text(value: float) -> str:
    return "any" if abs(value) in (2**31 - 1, 2**63 - 1, 2**64 - 1, sys.float_info.max) else f"{value:.12g}"


def values_and_default(element: Gst.Element, spec: GObject.ParamSpec) -> tuple[str, str]:
    if spec.value_type.name in ("GstValueArray", "GStrv"):
        return "a list of texts", ""
    value = element.get_property(spec.name)
    if isinstance(value, GObject.GEnum):
        return ", ".join(f"`{choice.value_nick}`" for choice in value.__enum_values__.values()), f"`{value.value_nick}`"
    if isinstance(value, bool):
        return "`true`, `false`", f"`{str(value).lower()}`"
    if isinstance(value, (int, float)):
        return f"{number_text(spec.minimum)} to {number_text(spec.maximum)}" if hasattr(spec, "minimum") else "a number", number_text(value)
    return "text", value or ""


def element_section(name: str) -> str:
    element = Gst.ElementFactory.make(name)
    rows = []
    for spec in sorted(element.list_properties(), key=lambda spec: spec.name):
        if spec.owner_type.name in ("GstObject", "GstBin", "GstAggregator") or spec.owner_type.name.startswith("GstBase"):
            continue
        values, default = values_and_default(element, spec)
        mark = " ▶" if spec.flags & Gst.PARAM_MUTABLE_PLAYING else ""
        if not spec.flags & GObject.ParamFlags.WRITABLE:
            default = "read-only"
        rows.append(f"| `{spec.name}`{mark} | {values} | {default} | {spec.blurb} |\n")
    table = "| Property | Values | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows) if rows else "It has none.\n"
    return f"\n## {name}\n\n{element.get_metadata('description')}.\n\n{table}"


def properties_page() -> str:
    Gst.init(None)
    features = [feature for plugin in ("cvbs", "cvbsav") for feature in Gst.Registry.get().get_feature_list_by_plugin(plugin)]
    others = sorted({feature.get_name() for feature in features if isinstance(feature, Gst.ElementFactory)} - set(CIRCUITS))
    return INTRODUCTION + "".join(element_section(name) for name in CIRCUITS + others)


def roff(text: str) -> str:
    return "\\&" * text.startswith((".", "'")) + text.replace("\\", "\\e").replace("-", "\\-")


def options_section(program: str) -> str:
    """Each option stands once in its group, with the commands that take it."""
    groups: dict[str, dict[tuple[str, str], list[str]]] = {}
    for command in COMMANDS:
        text = subprocess.run([program, command, "--help"], check=True, capture_output=True, text=True).stdout
        for heading, body in re.findall(r"^(\S.*):\n((?:  --.*\n(?:   .*\n)*)+)", text, re.M):
            for option, words in re.findall(r"^  (--\S+) +(.*(?:\n   .*)*)", body, re.M):
                groups.setdefault(heading, {}).setdefault((option, " ".join(words.split())), []).append(command)
    lines = [".SH OPTIONS"]
    for heading, options in groups.items():
        lines.append(f'.SS "{heading}"')
        for (option, words), commands in options.items():
            lines += [".TP", f'.BR {roff(option)} " ({", ".join(commands)})"', roff(words) + "."]
    return "\n".join(lines) + "\n"


def main(program: str, *flags: str) -> int:
    before, rest = (DOCS / "cvbs.1").read_text("utf-8").split(".SH OPTIONS\n")
    pages = {"properties.md": properties_page(), "cvbs.1": before + options_section(program) + rest[rest.index(".SH "):]}
    stale = [name for name, text in pages.items() if not (DOCS / name).exists() or (DOCS / name).read_text("utf-8") != text]
    if "--check" in flags and stale:
        print(f"Out of date: {', '.join(stale)}\n{__doc__}", file=sys.stderr)
        return 1
    for name in stale:
        (DOCS / name).write_text(pages[name], "utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
