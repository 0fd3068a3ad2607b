#!/usr/bin/env python3
"""Prints a random Java program, the same for the same seed. Each of its cases is a small program of its own."""

import argparse
import random
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import grammar

PLACEHOLDER = re.compile(r"<(=?[a-z]+(?: [a-z]+)?)>")
THEMES = [
    ["node", "node", "node", "objects", "ints"],
    ["node", "list", "box", "point", "text", "function"],
    ["ints", "ints", "bytes", "rows", "int"],
    ["ints", "chars", "longs", "doubles", "long", "double"],
]


@dataclass
class Method:
    name: str
    result: str
    parameters: list[str]


@dataclass
class Scope:
    """What code at one point of a method may use."""

    variables: list[tuple[str, str]]
    counters: list[str] = field(default_factory=list)
    depth: int = 0

    def inner(self) -> "Scope":
        return Scope(list(self.variables), list(self.counters), self.depth + 1)


class Case:
    def __init__(self, seed: str) -> None:
        self.random = random.Random(seed)
        self.theme = self.random.choice(THEMES)
        self.names = 0
        self.methods = [self.signature(number) for number in range(self.random.randint(0, 3))]
        self.method = Method("run", "int", [])
        self.prologue: dict[str, tuple[str, str]] = {}

    def signature(self, number: int) -> Method:
        parameters = self.random.choices(self.theme, k=self.random.randint(1, 3))
        return Method(f"step{number}", self.random.choice(["int", "node", "node", "ints"]), parameters)

    def fresh_name(self, kind: str) -> str:
        self.names += 1
        return f"{kind}{self.names}"

    def variable(self, kind: str, scope: Scope) -> str:
        """Declares one at the top of the method if there is none."""
        names = [name for name, its_kind in scope.variables + list(self.prologue.values()) if its_kind == kind]
        if names and (len(names) > 1 or self.random.random() < 0.7):
            return self.random.choice(names)
        name, value = self.fresh_name(kind), self.expand(self.random.choice(grammar.LEAVES[kind]), scope, 0)
        self.prologue[f"{grammar.JAVA_TYPES[kind]} {name} = {value};"] = (name, kind)
        return name

    def expression(self, kind: str, scope: Scope, budget: int) -> str:
        choices = grammar.EXPRESSIONS.get(kind, [])
        if kind in grammar.LEAVES and (budget <= 0 or not choices or self.random.random() < 0.3):
            if kind == "int" and self.random.random() < 0.3:
                return self.random.choice(["p", "q", *scope.counters])
            choices = grammar.LEAVES[kind] if self.random.random() < 0.3 else [f"<={kind}>"]
        elif budget <= 0:
            choices = [choice for choice in choices if f"<{kind}>" not in choice]
        return self.expand(self.random.choice(choices), scope, budget - 1)

    def call(self, kind: str, scope: Scope, budget: int) -> str:
        callees = [method for method in self.methods if method.result == kind]
        if not callees:
            return self.expression(kind, scope, 0)
        callee = self.random.choice(callees)
        arguments = [self.expression(parameter, scope, min(budget, 1)) for parameter in callee.parameters]
        return f"{callee.name}({', '.join(['p', 'q - 1', *arguments])})"

    def closure(self, scope: Scope) -> str:
        """A lambda can capture only variables that never change, so it is made by a method of the case."""
        return f"closure({self.expression('node', scope, 1)}, {self.expression('int', scope, 0)})"

    def declaration(self, scope: Scope) -> str:
        kind = self.random.choice([*self.theme, "int"])
        name, value = self.fresh_name(kind), self.expression(kind, scope, 2)
        scope.variables.append((name, kind))
        return f"{grammar.JAVA_TYPES[kind]} {name} = {value};"

    def statement(self, scope: Scope) -> str:
        choice = self.random.random() * (1 + scope.depth)
        if scope.depth < 3 and choice < (0.5 if "node" not in self.theme else 0.08):
            loop = self.expand(self.random.choice(grammar.ARRAY_LOOPS), scope, 1)
            exception = self.fresh_name("exception")
            guarded = f"try {{ {loop} }} catch (RuntimeException {exception}) {{ Trace.caught({exception}); }}"
            return guarded if self.random.random() < 0.6 else loop
        is_compound = scope.depth < 3 and choice < 0.6
        productions = grammar.COMPOUND_STATEMENTS if is_compound else grammar.SIMPLE_STATEMENTS
        return self.expand(self.random.choice(productions), scope, 2)

    def block(self, scope: Scope, production: str, most: int) -> str:
        inner = scope.inner()
        lines = [self.expand(production, inner, 2) for _ in range(self.random.randint(1, most))]
        return "{\n" + "\n".join(lines) + "\n}"

    def expand(self, production: str, scope: Scope, budget: int) -> str:
        bound = ""
        inside = scope.inner() if "<new " in production else scope

        def replace(match: re.Match[str]) -> str:
            nonlocal bound
            match match[1].split():
                case ["new", kind]:
                    bound = self.fresh_name(kind)
                    inside.counters += [bound] * (kind == "i")
                    inside.variables += [(bound, kind)] * (kind == "node")
                    return bound
                case ["it"]:
                    return bound
                case ["body"]:
                    return self.block(inside, "<statement>", 3)
                case ["array", "body"]:
                    return self.block(inside, "<array statement>", 2)
                case ["call", kind]:
                    return self.call(kind, scope, budget)
                case _:
                    return self.placeholder(match[1], scope, budget)

        return PLACEHOLDER.sub(replace, production)

    def placeholder(self, name: str, scope: Scope, budget: int) -> str:
        kind = self.random.choice(self.theme)
        productions = {
            "array statement": self.random.choice(grammar.ARRAY_STATEMENTS),
            "assignment": f"<={kind}> = <{kind}>;",
            "observation": f"Trace.add(<={kind}>);",
            "return": f"return <{self.method.result}>;",
        }
        makers = {"statement": self.statement, "declaration": self.declaration, "closure": self.closure}
        if name in productions:
            return self.expand(productions[name], scope, 2)
        if name in makers:
            return makers[name](scope)
        if name in grammar.WORDS:
            return self.random.choice(grammar.WORDS[name])
        if name == "i":
            return scope.counters[-1]
        return self.variable(name[1:], scope) if name.startswith("=") else self.expression(name, scope, budget)

    def define(self, method: Method) -> str:
        self.method, self.prologue = method, {}
        scope = Scope([(self.fresh_name(kind), kind) for kind in method.parameters])
        parameters = ["int p", "int q", *(f"{grammar.JAVA_TYPES[kind]} {name}" for name, kind in scope.variables)]
        base_case = "" if method.name == "run" else "if (q < -3 || --Trace.fuel < 0) "
        base_case += f"return {self.expression(method.result, scope, 0)};" if base_case else ""
        body = [self.statement(scope) for _ in range(self.random.randint(2, 7 if method.name == "run" else 4))]
        result = self.expression(method.result, scope, 2)
        seen = [name for name, _ in [*scope.variables, *self.prologue.values()] if self.random.random() < 0.8]
        lines = [*self.prologue, base_case, *body, *(f"Trace.add({name});" for name in seen), f"return {result};"]
        header = f"static {grammar.JAVA_TYPES[method.result]} {method.name}({', '.join(parameters)})"
        return header + " {\n" + "\n".join(lines) + "\n}"

    def source(self, name: str) -> str:
        members = [
            "static Node global;",
            "static int counter;",
            "static IntBinaryOperator closure(Node node, int k) { return (a, b) -> (node.value += a) * k - b; }",
            *(self.define(method) for method in [self.method, *self.methods]),
        ]
        return f"final class {name} {{\n" + "\n".join(members) + "\n}\n"


def main_source(main_class: str, numbers: list[int]) -> str:
    calls = [f"Trace.report({number}, Case{number}::run, args.length);" for number in numbers]
    return f"public class {main_class} {{\npublic static void main(String[] args) {{\n" + "\n".join(calls) + "\n}\n}"


def run(description: str | None, support: str, case: Callable[[int, int], str]) -> None:
    """Prints the classes of a support file, the case of each number for the seed, and the main class."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("main_class")
    parser.add_argument("seed", type=int)
    parser.add_argument("cases", type=int)
    parser.add_argument("--only", type=int, metavar="CASE", help="leave out the other cases")
    options = parser.parse_args()
    numbers = [options.only] if options.only else [*range(1, options.cases + 1)]
    cases = [case(options.seed, number) for number in numbers]
    print("\n".join([Path(__file__).with_name(support).read_text(), *cases, main_source(options.main_class, numbers)]))


if __name__ == "__main__":
    run(__doc__, "Support.java", lambda seed, number: Case(f"{seed} {number}").source(f"Case{number}"))
