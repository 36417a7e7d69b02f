"""Records what a release promises, in the folder NAME beside this script. Needs Doxygen.

usage: freeze.py NAME SOURCE_FOLDER BUILD_FOLDER    of the release, with its program built

routes.txt is not made here: copy that of the last release, and add a request for each new route.
"""

import re
import runpy
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from commands import names_in
from support import Program, scratch, write_list


def write_lines(path: Path, lines: Iterable[object]) -> None:
    path.write_text("".join(f"{line}\n" for line in sorted(map(str, lines))))


def freeze_package(frozen: Path, build: Path) -> None:
    with scratch() as prefix:
        subprocess.run(["cmake", "--install", build, "--component", "library", "--prefix", prefix],
                       check=True, stdout=subprocess.DEVNULL)
        headers = (path.relative_to("include") for path in Path("include").rglob("*.hpp"))
        write_lines(frozen / "headers.txt", (h for h in headers if "detail" not in h.parts))
        write_lines(frozen / "modules.txt", (path.stem for path in prefix.rglob("*.pc")))
        exported = next(prefix.rglob("tellus-targets.cmake")).read_text()
        write_lines(frozen / "targets.txt", re.findall(r"add_library\((\S+)", exported))


def freeze_code(frozen: Path, source: Path) -> None:
    (frozen / "examples").mkdir(exist_ok=True)
    for example in source.glob("examples/*.cpp"):
        shutil.copyfile(example, frozen / "examples" / example.name)
    manual = runpy.run_path(str(source / "tests/docs/manual.py"))
    pages = [source / "README.md", *sorted(source.glob("docs/**/*.md"))]
    unit = manual["unit"]([manual["Page"](page) for page in pages])
    (frozen / "manual.inc").write_text(unit)


def public_names(compound: ElementTree.Element) -> list[str]:
    """Without operators, constructors and friends."""
    own = compound.findtext("compoundname", "").split("::")[-1]
    inner = compound.findall("innerclass[@prot='public']")
    members = compound.findall("sectiondef/memberdef[@prot='public']")
    names = {(one.text or "").split("<")[0].split("::")[-1] for one in inner}
    names |= {one.findtext("name", "") for one in members if one.get("kind") != "friend"}
    return sorted(name for name in names if re.fullmatch(r"\w+", name) and name != own)


def freeze_names(frozen: Path, source: Path) -> None:
    entries = {}
    with scratch() as folder:
        settings = (source / "docs/Doxyfile").read_text() + (
            f"OUTPUT_DIRECTORY={folder}\nGENERATE_HTML=NO\nGENERATE_XML=YES\nWARN_AS_ERROR=NO\n"
            "EXCLUDE_PATTERNS=\nXML_PROGRAMLISTING=NO\n")
        subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=source, check=True)
        compounds = [compound for path in sorted(folder.glob("xml/*tellus*.xml"))
                     for compound in ElementTree.parse(path).findall("compounddef")]
    # The members of a class template have no name until it is given its arguments.
    templates = tuple(f"{one.findtext('compoundname')}::" for one in compounds
                      if one.find("templateparamlist") is not None)
    for compound in compounds:
        scope, kind = compound.findtext("compoundname", ""), compound.get("kind")
        if (kind not in ("namespace", "struct", "class") or compound.get("prot") == "private"
                or f"{scope}::".startswith(templates)):
            continue
        entries[f"{kind.replace('struct', 'class')} {scope}"] = public_names(compound)
        for enum in compound.findall("sectiondef/memberdef[@kind='enum'][@prot='public']"):
            values = [value.findtext("name", "") for value in enum.findall("enumvalue")]
            entries[f"enum {scope}::{enum.findtext('name')}"] = values
    for concept in (one for one in compounds if one.get("kind") == "concept"):
        scope, _, name = concept.findtext("compoundname", "").rpartition("::")
        entries[f"namespace {scope}"].append(name)
    write_list(frozen / "names.txt", dict(sorted(entries.items())))


def commands_of(tellus: Program, *words: str) -> dict[str, list[str]]:
    """A value that an option offers is written =VALUE."""
    help_text = tellus(*words, "--help")
    lists = re.findall(r":\{([\w,-]+)\}", help_text)
    choices = sorted({f"={choice}" for listed in lists for choice in listed.split(",")})
    found = {" ".join(["tellus", *words]): names_in(help_text) + choices}
    for subcommand in names_in(help_text.partition("\nSubcommands:")[2]):
        found |= commands_of(tellus, *words, subcommand)
    return found


def main(name: str, source: Path, build: Path) -> None:
    frozen = Path(__file__).resolve().parent / name
    frozen.mkdir(exist_ok=True)
    freeze_package(frozen, build)
    freeze_code(frozen, source)
    freeze_names(frozen, source)
    write_list(frozen / "commands.txt", commands_of(Program(str(build / "bin/tellus"))))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3]).resolve())
