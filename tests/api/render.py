"""Writes the types and bounds of rustdoc's JSON as Rust-like text."""

from collections.abc import Iterable
from typing import Any

Json = Any


def tagged(value: Json) -> tuple[str, Json]:
    """Splits an enum value of the JSON into its variant's name and its contents."""
    if isinstance(value, str):
        return value, None
    [(tag, contents)] = value.items()
    return tag, contents


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


class Renderer:
    """Names a type by its crate and its own name, so that moving it between private modules changes nothing."""

    def __init__(self, crate: Json) -> None:
        self.paths = crate["paths"]

    def path(self, path: Json) -> str:
        known = self.paths.get(str(path["id"]))
        name = f"{known['path'][0]}::{known['path'][-1]}" if known else path["path"].split("::")[-1]
        return name + self.arguments(path["args"])

    def arguments(self, arguments: Json) -> str:
        if arguments is None:
            return ""
        tag, inner = tagged(arguments)
        if tag == "parenthesized":
            return f"({self.types(inner['inputs'])}) -> {self.type(inner['output'])}"
        if tag != "angle_bracketed":
            return "(..)"
        parts = [self.term(argument) for argument in inner["args"]]
        for constraint in inner["constraints"]:
            kind, value = tagged(constraint["binding"])
            bound = f" = {self.term(value)}" if kind == "equality" else f": {' + '.join(self.bounds(value))}"
            parts.append(constraint["name"] + bound)
        return angled(parts)

    def term(self, term: Json) -> str:
        tag, inner = tagged(term)
        if tag == "type":
            return self.type(inner)
        return str(inner["expr"] if tag in ("const", "constant") else inner)

    def types(self, types: Json) -> str:
        return ", ".join(map(self.type, types))

    def type(self, type_: Json) -> str:
        if type_ is None:
            return "()"
        tag, inner = tagged(type_)
        match tag:
            case "generic" | "primitive":
                return str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return f"({self.types(inner)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                words = (inner["lifetime"], "mut" if inner["is_mutable"] else None, self.type(inner["type"]))
                return "&" + " ".join(filter(None, words))
            case "impl_trait":
                return "impl " + " + ".join(self.bounds(inner))
            case "dyn_trait":
                traits = sorted(self.path(each["trait"]) for each in inner["traits"])
                return "dyn " + " + ".join(filter(None, (*traits, inner["lifetime"])))
            case "function_pointer":
                return "fn" + self.signature(inner["sig"])
            case "qualified_path":
                trait = self.path(inner["trait"]) if inner["trait"] else "_"
                return f"<{self.type(inner['self_type'])} as {trait}>::{inner['name']}{self.arguments(inner['args'])}"
        raise ValueError(f"tests/api/render.py cannot write a type of the kind {tag!r} yet")

    def signature(self, signature: Json) -> str:
        inputs = (("self: " if name == "self" else "") + self.type(type_) for name, type_ in signature["inputs"])
        return f"({', '.join(inputs)}) -> {self.type(signature['output'])}"

    def bounds(self, bounds: Json) -> list[str]:
        written = []
        for tag, inner in map(tagged, bounds):
            if tag == "trait_bound":
                written.append(("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"]))
            elif tag == "use":
                written.append("use" + angled(tagged(captured)[1] for captured in inner))
            else:
                written.append(inner)
        return sorted(written)

    def generics(self, generics: Json) -> tuple[str, str]:
        """Returns the parameter list and the `where` clause. Inline bounds go in the clause, which is sorted."""
        names: list[str] = []
        clauses: set[str] = set()
        for parameter in generics["params"]:
            name = parameter["name"]
            tag, inner = tagged(parameter["kind"])
            if tag == "lifetime":
                names.append(name)
                clauses.update(f"{name}: {other}" for other in inner["outlives"])
            elif tag == "const":
                names.append(f"const {name}: {self.type(inner['type'])}")
            elif not inner["is_synthetic"]:  # An `impl Trait` argument is in the signature already.
                names.append(f"{name} = {self.type(inner['default'])}" if inner["default"] else name)
                clauses.update(f"{name}: {bound}" for bound in self.bounds(inner["bounds"]))
        for tag, inner in map(tagged, generics["where_predicates"]):
            if tag == "bound_predicate":
                clauses.update(f"{self.type(inner['type'])}: {bound}" for bound in self.bounds(inner["bounds"]))
            elif tag == "lifetime_predicate":
                clauses.update(f"{inner['lifetime']}: {other}" for other in inner["outlives"])
            else:
                clauses.add(f"{self.type(inner['lhs'])} = {self.term(inner['rhs'])}")
        return angled(names), f" where {', '.join(sorted(clauses))}" if clauses else ""
