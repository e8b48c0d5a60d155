"""Compares two public APIs: compare.py RELEASED_DIRECTORY CURRENT_DIRECTORY ACCEPTED_FILE

Each directory holds rustdoc JSON and Cargo manifests. An API becomes a set of lines of the form
"subject | fact". Every released line must still be there, unless its change has been accepted.
Items that are hidden from the docs are not in the JSON, and so are not checked.
"""

import json
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from render import Json, Renderer, tagged

# The compiler implements these, but stable Rust cannot name them.
UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq", "TrivialClone"}


class Crate:
    def __init__(self, crate: Json) -> None:
        self.index = crate["index"]
        self.render = Renderer(crate)
        root = self.index[str(crate["root"])]
        self.public = list(self.members(root["name"], root))
        self.public_ids = {item["id"] for _, item in self.public}

    def items(self, ids: Json) -> list[Json]:
        return [self.index[str(id_)] for id_ in ids if str(id_) in self.index]

    def members(self, path: str, parent: Json) -> Iterator[tuple[str, Json]]:
        """Yields every item below a module, under each path by which a user can name it."""
        kind, inner = tagged(parent["inner"])
        for item in self.items(inner["variants" if kind == "enum" else "items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name = use["name"]
                item = self.index.get(str(use["id"]), item)  # Another crate's item stays a `use`.
                if use["is_glob"] and "use" not in item["inner"]:
                    yield from self.members(path, item)
                    continue
            yield f"{path}::{name}", item
            if "module" in item["inner"]:
                yield from self.members(f"{path}::{name}", item)

    def lines(self) -> Iterator[str]:
        for path, item in self.public:
            yield from self.describe(path, item)

    def describe(self, path: str, item: Json) -> Iterator[str]:
        kind, inner = tagged(item["inner"])
        render = self.render
        has_generics = isinstance(inner, dict) and "generics" in inner
        parameters, where = render.generics(inner["generics"]) if has_generics else ("", "")
        exhaustive = "non_exhaustive" not in item["attrs"]
        detail = ""
        match kind:
            case "function":
                detail = render.signature(inner["sig"])
                detail += "".join(f" {flag}" for flag in ("is_async", "is_unsafe") if inner["header"][flag])
                if inner["header"]["is_const"]:
                    yield f"{path} | is const"
            case "struct_field":
                detail = f": {render.type(inner)}"
            case "constant" | "static" | "assoc_const" | "type_alias":
                detail = f": {render.type(inner['type'])}"
            case "assoc_type":
                detail = f": {' + '.join(render.bounds(inner['bounds']))} = {render.type(inner['type'])}"
            case "use":
                detail = f" {render.path({'id': inner['id'], 'path': inner['source'], 'args': None})}"
            case "proc_macro":
                yield from (f"{path} | reads the attribute {helper}" for helper in inner["helpers"])
            case "struct" | "variant":
                yield from self.fields(path, inner["kind"], exhaustive)
            case "enum":
                variants = self.items(inner["variants"])
                for variant in variants:
                    yield from self.describe(f"{path}::{variant['name']}", variant)
                # A new variant would break a user's `match`.
                if exhaustive and not inner["has_stripped_variants"]:
                    yield f"{path} | has only the variants {sorted(variant['name'] for variant in variants)}"
            case "trait":
                detail = f": {' + '.join(render.bounds(inner['bounds']))}"
                yield from self.trait(path, inner)
        yield f"{path} | {kind}{parameters}{detail}{where}"
        if kind in ("struct", "enum", "union", "trait"):
            for block in self.items(inner["implementations" if kind == "trait" else "impls"]):
                yield from self.implementation(path, block["inner"]["impl"])

    def fields(self, path: str, shape: Json, exhaustive: bool) -> Iterator[str]:
        form, inner = tagged(shape)
        if form == "tuple":
            ids, has_private = inner, None in inner
        elif inner:
            ids, has_private = inner["fields"], inner["has_stripped_fields"]
        else:
            ids, has_private = [], False
        fields = self.items(ids)
        for field in fields:
            yield from self.describe(f"{path}.{field['name']}", field)
        # A new field would break a user's literal or pattern.
        if exhaustive and not has_private:
            yield f"{path} | is {form} with only the fields {sorted(field['name'] for field in fields)}"

    def trait(self, path: str, trait: Json) -> Iterator[str]:
        required = []
        for member in self.items(trait["items"]):
            yield from self.describe(f"{path}::{member['name']}", member)
            kind, inner = tagged(member["inner"])
            default = {"function": "has_body", "assoc_type": "type", "assoc_const": "value"}[kind]
            if not inner[default]:
                required.append(member["name"])
        # A new required item would break a user's implementation.
        yield f"{path} | requires only {sorted(required)}"
        if trait["is_dyn_compatible"]:
            yield f"{path} | is dyn compatible"

    def implementation(self, path: str, block: Json) -> Iterator[str]:
        if block["blanket_impl"] or block["is_negative"]:
            return
        parameters, where = self.render.generics(block["generics"])
        target = self.render.type(block["for"])
        members = self.items(block["items"])
        trait = block["trait"]
        if trait is None:
            for member in members:
                name = f"{path}::{member['name']}"
                yield from (f"{line}, in impl{parameters} {target}{where}" for line in self.describe(name, member))
            return
        is_internal = str(trait["id"]) in self.index and trait["id"] not in self.public_ids
        if is_internal or trait["path"].split("::")[-1] in UNSTABLE_TRAITS:
            return
        subject = f"{self.render.path(trait)} for {target}"
        yield f"{subject} | impl{parameters}{where}"
        for member in members:
            if "assoc_type" in member["inner"]:
                yield from self.describe(f"{subject}, {member['name']}", member)


def api(directory: Path) -> set[str]:
    lines: set[str] = set()
    for path in directory.glob("*.json"):
        lines.update(Crate(json.loads(path.read_bytes())).lines())
        features = tomllib.loads(path.with_suffix(".toml").read_text()).get("features", {})
        for feature, enabled in features.items():
            subject = f"feature {path.stem}/{feature}"
            lines.add(f"{subject} | exists")
            lines.update(f"{subject} | enables {other}" for other in enabled if not other.startswith("dep:"))
    return lines


def main() -> int:
    released, current = api(Path(sys.argv[1])), api(Path(sys.argv[2]))
    accepted = set(Path(sys.argv[3]).read_text().splitlines())
    if not released:
        sys.exit("The released API is empty, so there is nothing to compare.")
    added = sorted(current - released)
    failures = 0
    for line in sorted(released - current):
        subject = line.partition(" | ")[0]
        # The replacement must be accepted too, so that a second change is reviewed again.
        change = [f"- {line}", *(f"+ {new}" for new in added if new.startswith(f"{subject} | "))]
        if not accepted.issuperset(change):
            failures += 1
            print(*change, "", sep="\n")
    if failures:
        print(f"{failures} released facts changed. If a change breaks no caller, add its lines to {sys.argv[3]}.")
        return 1
    print(f"The public API is compatible: {len(released)} released facts were checked, and {len(added)} are new.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
