#!/usr/bin/env python3
"""Prints a random Java program that links objects and then updates them, the same for the same seed.

Most cases build a list, a tree or separate graphs and then do a little damage, since a wrong claim about a shape
hides where the shape is nearly right. Each also has loops and calls with a random flow of numbers and exceptions.
A case keeps its structures in static fields, for `tests/shapes/RealHeaps`.
"""

import argparse
import random
import re

Grammar = dict[str, list[str]]

VARIABLES = ["a", "b", "c"]
PLACEHOLDER = re.compile(r"<([a-z]+)([0-9]?)>")

MEMBERS = """
static final class N implements Cloneable {
    N left, right, up; N[] kids; Item item; long value = Dice.roll(1000);
    N copy() { try { return (N) clone(); } catch (CloneNotSupportedException e) { return null; } }
}
static final class Item { long value = Dice.roll(1000); }
static final class Owner implements Cloneable {
    N first, second; long value;
    Owner copy() { try { return (Owner) clone(); } catch (CloneNotSupportedException e) { return null; } }
}
static N a, b, c, kept; static N[] roots; static Owner[] owners;
static N leaf() { N n = new N(); n.item = new Item(); return n; }
static N list(int count) { N head = null; while (count-- > 0) { N n = leaf(); n.left = head; head = n; } return head; }
static N tree(int depth) {
    if (depth <= 0) return null;
    N n = leaf(); n.left = tree(depth - 1); n.right = tree(depth - 1 - Dice.roll(2)); return n;
}
static N family(N up, int depth) {
    if (depth <= 0) return null;
    N n = leaf(); n.up = up; n.left = family(n, depth - 1); n.right = family(n, depth - 1); return n;
}
static N bush(int depth) {
    N n = leaf();
    if (depth > 0) {
        n.kids = new N[2 + Dice.roll(2)];
        for (int i = 0; i < n.kids.length; i++) n.kids[i] = bush(depth - 1);
    }
    return n;
}
static N ring(int count) {
    N first = leaf(), last = first;
    while (count-- > 0) { N n = leaf(); last.left = n; n.right = first; last = n; }
    last.left = first; return first;
}
static long stir(long x) { for (int i = Dice.laps; i > 0; i--) x = (x ^ x >>> 7) * 0x9E3779B97F4A7C15L + i; return x; }
static long digest(N n, int depth) {
    if (n == null || depth == 0) return 1;
    long hash = n.value * 31 + (n.item == null ? 0 : n.item.value);
    if (n.kids != null) for (N kid : n.kids) hash = hash * 31 + digest(kid, depth - 1);
    return (hash * 31 + digest(n.left, depth - 1)) * 31 + digest(n.right, depth - 1);
}
"""

# `<x1>` is the same choice wherever it stands in one production, and `<x>` is chosen anew each time.
GRAMMAR: Grammar = {
    "variable": VARIABLES,
    "field": ["left", "left", "right", "right", "up"],
    "child": ["left", "right"],
    "structure": ["list(4)", "list(3)", "tree(3)", "tree(4)", "family(null, 3)", "bush(2)"]
    + ["leaf()", "ring(2)", "null"],
    "source": ["<variable>", "<variable>", "null", "leaf()", "<structure>", "kept"],
    "statement": [
        "<variable> = <source>;",
        "if (<variable1> != null) <variable> = <variable1>.<field>;",
        "if (<variable1> != null) <variable> = <variable1>.<child>;",
        "if (<variable1> != null) <variable1>.<field> = <source>;",
        "if (<variable1> != null) { <variable1>.<child> = <variable2>; <variable2> = null; }",
        "if (<variable1> != null) { N t = <variable1>.<child1>; <variable1>.<child1> = null; <variable> = t; }",
        "if (<variable1> != null && <variable2> != null) <variable1>.<field> = <variable2>.<field>;",
        "if (<variable1> != null && <variable2> != null) <variable1>.item = <variable2>.item;",
        "if (<variable1> != null && <variable1>.<child1> != null) <variable1>.<child1> = <variable1>.<child1>.<child>;",
        """if (<variable1> != null) { N t = <variable1>.left; <variable1>.left = <variable1>.right;
            <variable1>.right = t; }""",
        """if (<variable1> != null && <variable2> != null) {
            N t = <variable1>.<child1>; <variable1>.<child1> = <variable2>.<child2>; <variable2>.<child2> = t; }""",
        """if (<variable1> != null && <variable1>.left != null) {
            N t = <variable1>.left; <variable1>.left = t.right; t.right = <variable1>; <variable1> = t; }""",
        "for (int i# = Dice.roll(4); i# > 0 && <variable1> != null; i#--) <variable1> = <variable1>.<child>;",
        """{ N t = <variable>; for (int i = Dice.roll(4); i > 0 && t != null && t.<child1> != null; i--) t = t.<child1>;
            if (t != null) { <use> } }""",
        """{ N done = null; for (int i = 0; i < 9 && <variable1> != null; i++) {
            N rest = <variable1>.left; <variable1>.left = done; done = <variable1>; <variable1> = rest; }
            <variable> = done; }""",
        "if (<variable1> != null && <variable1>.kids != null) <variable> = <variable1>.kids[Dice.roll(2)];",
        "if (<variable1> != null && <variable1>.kids != null) <variable1>.kids[Dice.roll(2)] = <source>;",
        "if (<variable1> != null && <variable1>.kids != null) <variable1>.kids = <variable1>.kids.clone();",
        """if (<variable1> != null && <variable1>.kids != null && <variable2> != null && <variable2>.kids != null)
            System.arraycopy(<variable1>.kids, Dice.roll(2), <variable2>.kids, Dice.roll(2), 1);""",
        "if (<variable1> != null) <variable> = <variable1>.copy();",
        "kept = <variable>;",
        "if (<variable1> != null && <variable1>.left != null) <variable1>.left.item = <variable1>.item;",
        "for (N t = <variable1>; t != null && t.left != null && Dice.roll(9) > 0; t = t.left) t.item = t.left.item;",
        "{ N[] queue = {<variable>, <source>}; <variable> = queue.clone()[Dice.roll(2)]; }",
        """{ java.util.List<N> all = new java.util.ArrayList<>(); all.add(<variable>); all.add(<source>);
            N t = all.get(Dice.roll(2)); if (t != null) { <use> } }""",
        "if (<variable1> != null) <variable> = <variable1>.up;",
        "<variable> = Dice.roll(2) == 0 ? <variable> : <variable>;",
        "if (Dice.roll(2) == 0) { <statement> } else { <statement> }",
        "if (<variable> == <variable>) { <statement> }",
        "if (<variable> == null) { <statement> } else { <statement> }",
        "for (int i# = Dice.roll(3); i# > 0; i#--) { <statement> <statement> }",
        "try { <statement> <variable>.<field>.<field> = <source>; <statement> } catch (NullPointerException e#) { }",
        "<variable> = helper(<source>, <variable>, <variable>, depth - 1);",
        "try { helper(<variable>, <source>, null, depth - 1).value++; } catch (NullPointerException e#) { }",
        "if (<variable1> != null) <variable1>.<child1> = helper(<variable1>.<child1>, <source>, null, depth - 1);",
    ],
    "use": [
        "t.<child> = <source>;",
        "<variable> = t;",
        "t.<field> = leaf();",
        "<variable> = t.<child1>; t.<child1> = null;",
    ],
    "root": ["roots[Dice.roll(4)]"],
    "owner": ["owners[Dice.roll(4)]"],
    "mischief": [
        "",
        "",
        "<root> = <root>;",
        "{ N[] from = {<root>}, to = new N[1]; System.arraycopy(from, 0, to, 0, 1); <root> = to[0]; }",
        "{ N t = <root>, u = <root>; if (t != null && u != null) { t.up = u; t.<child> = t.up.<child>; } }",
        "{ N t = <root>; if (t != null && t.kids != null) t.kids[Dice.roll(2)] = Dice.roll(2) == 0 ? t : <root>; }",
        "<root> = <variable>;",
        "<owner> = <owner>;",
        "{ N t = <root>; if (t != null) <root> = t.<child>; }",
        "{ N t = <root>; if (t != null) t.<field> = <root>; }",
        "{ N t = <root>; if (t != null) t.<field> = <source>; }",
        "{ N t = <root>; if (t != null) t.<field> = t.<field>; }",
        "{ N t = <root>, u = <root>; if (t != null && u != null) t.item = u.item; }",
        "<owner>.second = <owner>.first;",
        "{ Owner t = <owner>; t.second = t.first; }",
        "{ Owner t = <owner>, u = <owner>; t.second = u.first; u.first = null; }",
        "{ Owner t = <owner>, u = <owner>; if (t.first != null) t.first.<field> = u.second; }",
        "<owner>.first = <source>;",
        "<owner> = <owner>.copy();",
        "{ N t = <root>; if (t != null) <root> = t.copy(); }",
        "for (Owner o : owners) { <own> }",
        "{ Owner o = <owner>; for (Owner u : owners) { if (Dice.roll(2) == 0) o = u; <own> } }",
        "{ N t = leaf(); for (Owner o : owners) { o.second = t; if (Dice.roll(2) == 0) t = leaf(); } }",
        "{ N t = null; for (Owner o : owners) { o.second = t; t = o.first; } }",
        "{ N[] box = new N[1]; for (Owner o : owners) { o.second = box[0]; box[0] = o.first; } }",
        "{ Owner o = <owner>; if (o.first != null) for (N root : roots) o.first.<child> = root; }",
    ],
    "own": ["", "o.second = o.first;", "o.second = <structure>;", "o.second = <variable>;", "<variable> = o.first;"]
    + ["o.second = helper(o.first, <source>, null, 1);", "o.second = kept; kept = o.first;", "<own> <own>"]
    + ["{ N t = o.first; if (t != null) { t.<field> = t.<field>; o.second = t.copy(); } }"],
    "change": [
        "n.value = stir(n.value + seed);",
        "n.value = stir(n.value + seed); if (n.item != null) n.item.value = n.item.value * 3 + seed;",
        "n.value = stir(n.value + seed); if (n.<field1> != null) n.value += n.<field1>.value;",
        "n.value = stir(n.value + seed); { N t = n.left; n.left = n.right; n.right = t; }",
        "if (n.item != null) n.item.value = stir(n.item.value + seed);",
        "if (n.<field1> != null) n.<field1>.value = stir(n.<field1>.value + seed);",
    ],
    "relative": ["n.right", "n.right", "n.<field>", "n", "n.left == null ? null : n.left.<field>"],
    "remainder": ["null", "n.left", "n.<field>", "n.copy()", "new N()"],
    "descent": [
        """long x = update(n.left, seed + 1, depth - 1); long y = update(n.right, seed * 3, depth - 1);
            seed += x * 7 + y;""",
        "N l = n.left, r = n.<child>; update(l, seed + 1, depth - 1); n.value++; update(r, seed * 3, depth - 1);",
        "if (n.left != null) update(n.left, 1, depth - 1); if (n.right != null) update(n.right, 2, depth - 1);",
        "n.<child> = rebuild(n.left, seed, depth - 1); n.right = rebuild(n.right, seed + 1, depth - 1);",
        "n.<field> = n.<field>; update(n.left, 1, depth - 1); update(n.right, 2, depth - 1);",
        "N l = n.left; n.left = n.right; n.right = l; update(n.left, 1, depth - 1); update(n.<child>, 2, depth - 1);",
        "update(n.left, 1, depth - 1); for (int i = 0; i < depth; i++) { <change> } update(n.right, 2, depth - 1);",
        "if (n.kids != null) for (int i = 0; i < n.kids.length; i++) n.value += update(n.kids[i], i, depth - 1);",
        """if (n.kids != null) for (N kid : n.kids) {
            if (kid != null) seed = seed * 5 + update(kid, 1, depth - 1) + kid.value; }""",
        "if (n.kids != null) for (N kid : n.kids) update(kid, n.value, depth - 1);",
        "for (N kid : new N[] {n.left, <relative>}) update(kid, seed, depth - 1);",
        "{ int i = 0; for (N c = n.<child>; c != null && i < 4; c = c.<field>, i++) update(c, i, depth - 1); }",
        "{ int i = 0; for (N c = n.right; c != null && i < 4; c = c.left, i++) seed += update(c, i, depth - 1); }",
        """if (n.kids != null) for (N kid : n.kids) {
            long x = update(kid, seed, depth - 1); n.value = n.value * 3 + x; }""",
        "if (n.kids != null) for (N kid : n.kids) update(kid, seed, depth - 1); update(n.left, seed, depth - 1);",
    ],
    "work": [
        "hash = update(<variable>, 1, 5);",
        "hash = update(<variable>, 1, 5) * 3 + update(<variable>, 2, 5);",
        "for (int i = 0; i < roots.length; i++) update(roots[i], i, 4);",
        "for (N root : roots) hash = hash * 31 + update(root, 7, 4);",
        """for (int i = 0; i < owners.length; i++) {
            update(owners[i].first, i, 4); owners[i].value = update(owners[i].second, i, 3); }""",
        "{ int i = 0; for (N n = <variable>; n != null && i < 9; n = n.left, i++) { long seed = i; <change> } }",
        "{ int i = 0; for (N n = <variable>; n != null && i < 9; n = n.left, i++) update(n.right, i, 3); }",
        "{ int i = 0; for (N n = <variable>; n != null && i < 9; n = n.<field>, i++) update(n, i, 3); }",
        "for (int i = <small>; i < 8; i++) for (int x = <small>; x < <width>; x++) <cell> = stir(<cell> + i);",
        """for (int i = 7; i >= 0; i--) { int k = i * <width>;
            for (int x = 0; x <= <width>; x++) cells[k++] = stir(<cell> + i); }""",
        "for (int i = 0; i < 8; i++) System.arraycopy(new long[] {stir(i), i}, 0, cells, i * <width>, 2);",
    ],
    "course": [
        "for (int i = <small>; i < count; i++) { <laps> }",
        "for (int i = count; i > 0; i -= 3) { <laps> }",
        "for (int i = 0, k = 5; i < count; i++, k += 2) { <laps> <number> += k; }",
        "{ int i = 0; do { <laps> } while (++i < count); x += i; }",
        "{ int i = 0; for (; i < count && i != width * 3; i++) { <laps> } y ^= i; }",
        "for (Integer i : numbers) { <laps> }",
        "for (int i = 0; i < count; i++) { try { <laps> } catch (ArithmeticException e) { <lap> } }",
        "try { <course> } catch (ArithmeticException e) { hash++; }",
        "try { <course> } catch (ArithmeticException e) { hash += <number>; }",
        "try { <course> } catch (ArithmeticException e) { throw new IllegalStateException(e); }",
        "{ int i = width; <lap> <lap> <lap> <lap> }",
        "{ int i = width; x += <call>; <lap> y ^= <call>; <lap> z -= <call>; }",
        "{ int i = width; x += <call>; for (int j = 0; j < count; j++) { <lap> } y ^= <call>; }",
        "{ int i = width; if (<test>) x += <call>; else { <lap> } if (<test>) y ^= <call>; else z = <call>; }",
        "for (int i = 0; i < count; i++) { x += <call>; <lap> y ^= <call>; if (<test>) break; }",
        "{ int i = width; x = deep(<term>, 3); <lap> if (<test>) y = deep(<term>, 2); <lap> z += deep(<term>, 3); }",
    ],
    "laps": ["long t = deep(i, 1); <lap> <number> += t;", "long t = deep(i, 1); <lap> <lap> <number> = t;"]
    + ["<lap> <lap>", "<number> = deep(i, 1);", "<lap> <number> ^= deep(i, 1); <lap>"],
    "lap": [
        "<number> += <term>;",
        "<number> -= <term>;",
        "<number> ^= <term>;",
        "<number> = <term>;",
        "<number1> = <number1> * 31 + <term>;",
        "<number1> = Math.max(<number1>, <term>);",
        "{ long old = x; x = y; y = old; }",
        "real += 1.0 / (<term> | 1);",
        "last = new long[] {<term>};",
        "cells[i] = <term>;",
        "cells[i + <small>] += <term>;",
        "total = total * 3 + <term>;",
        "log.add(<term>);",
        "if (<test>) { <lap> }",
        "if (<test>) { <lap> <lap> } else { <lap> }",
        "if (<test>) <number> += deep(i, 1) % 7;",
        "if (i == 7 && Dice.state % 3 == 0) throw new ArithmeticException();",
        "for (int j# = 0; j# < 3; j#++) { <lap> }",
        "switch (i % 3) { case 0 -> { <lap> } case 1 -> { <lap> } default -> { } }",
    ],
    "call": ["deep(<term>, 2)", "deep(i, 2)", "peek(cells, i, 2)", "poke(cells, i, 2)", "poke(new long[30], i, 2)"],
    "number": ["x", "y", "z"],
    "term": ["deep(i, 1)", "deep(i, 1)", "deep(width, 2)", "(long) i", "<number>", "cells[i]", "cells[i + 1]", "total"]
    + ["deep(100 / (i - 9), 1)", "(i > 4 ? 3L : width)", "deep(<term>, 1)"],
    "test": ["i % 3 != 0", "i > 5", "width > 3", "(<term> & 1) == 0", "last != null"],
    "small": ["0", "0", "1"],
    "width": ["width", "width", "4", "(width - 1)", "(width + 1)", "1"],
    "cell": ["cells[i * <width> + x]"] * 3
    + ["cells[x * 8 + i]", "cells[i * width + x + <small>]", "cells[(i << 2) + x]", "cells[63 - i * width - x]"]
    + ["cells[i]", "rows[i][x]", "rows[i][x]", "rows[i - <small> & 7][x]", "rows[x][i]"],
}

RECURSION = """\
static long update(N n, long seed, int depth) {
    if (n == null || depth == 0) return 0;
    <change> <descent>
    return seed + n.value;
}
static N rebuild(N n, long seed, int depth) {
    if (n == null || depth == 0) return n;
    return update(n, seed, depth) % 3 == 0 ? <remainder> : n;
}"""

CASE = MEMBERS + """
static N helper(N a, N b, N c, int depth) {
    if (depth <= 0) return <variable>;
    <statement> <statement>
    return <source>;
}
RECURSION
static void build(int depth) {
    kept = null;
    N a = <structure>, b = <structure>, c = null;
    STATEMENTS
    roots = new N[4];
    owners = new Owner[4];
    for (int i = 0; i < roots.length; i++) roots[i] = <structure>;
    for (int i = 0; i < owners.length; i++) { Owner o = new Owner(); o.first = <structure>; <own> owners[i] = o; }
    <mischief>
    CLASS.a = a; CLASS.b = b; CLASS.c = c;
}
static long work(long[] cells, long[][] rows, int width) {
    long hash = 0;
    <work>
    return hash;
}
static long nested(N a, N b, N c, N[] roots, long[] cells, long[][] rows, int width) {
    long hash = 0;
    <work>
    return hash;
}
static long total;
static long deep(long x, int depth) { return depth == 0 ? x : stir(stir(stir(stir(deep(x + 1, depth - 1))))); }
static long peek(long[] cells, int i, int depth) {
    return depth == 0 ? cells[i] + total : stir(peek(cells, i, depth - 1));
}
static long poke(long[] cells, int i, int depth) { return depth == 0 ? cells[i]++ : stir(poke(cells, i, depth - 1)); }
static long flow(int width, int count) {
    long hash = 0, x = 1, y = 2, z = 3;
    double real = 0;
    long[] last = null, cells = new long[count + 2];
    java.util.List<Long> log = new java.util.ArrayList<>();
    java.util.List<Integer> numbers = new java.util.ArrayList<>();
    for (int i = 0; i < count; i++) numbers.add(i);
    <course>
    <course>
    hash = ((hash * 31 + x) * 31 + y) * 31 + z + Double.hashCode(real) + (last == null ? 0 : last[0]);
    return hash * 31 + java.util.Arrays.hashCode(cells) + log.hashCode() + total;
}
static long run(int width) {
    build(2);
    long[] cells = new long[64];
    long[][] rows = new long[8][8];
    if (Dice.roll(3) == 0) rows[Dice.roll(8)] = rows[Dice.roll(8)];
    long hash = 0, first = work(cells, rows, width);
    try { first += flow(width, width * (2 + Dice.roll(3))); } catch (RuntimeException e) { first++; }
    <work>
    hash = (hash * 31 + first) * 31 + nested(<variable>, <variable>, kept, roots, cells, rows, width);
    for (long[] row : rows) hash = hash * 31 + java.util.Arrays.hashCode(row);
    for (N root : new N[] {a, b, c, kept}) hash = hash * 31 + digest(root, 6);
    for (int i = 0; i < 4; i++) {
        hash = (hash * 31 + digest(roots[i], 6)) * 31 + digest(owners[i].first, 6) + owners[i].value;
    }
    return hash * 31 + java.util.Arrays.hashCode(cells);
}
"""

DICE = """
final class Dice {
    static long state;
    static int laps;
    static int roll(int sides) {
        state = state * 6364136223846793005L + 1442695040888963407L;
        return (int) ((state >>> 33) % sides);
    }
}
"""


class Case:
    def __init__(self, seed: str, grammar: Grammar) -> None:
        self.random = random.Random(seed)
        self.grammar = grammar
        self.names = 0

    def expand(self, text: str) -> str:
        self.names += 1
        chosen: dict[str, str] = {}

        def replace(match: re.Match[str]) -> str:
            if match[0] not in chosen or not match[2]:
                chosen[match[0]] = self.expand(self.random.choice(self.grammar[match[1]]))
            return chosen[match[0]]

        return PLACEHOLDER.sub(replace, text.replace("#", str(self.names)))

    def source(self, name: str, template: str) -> str:
        statements = "<statement>\n" * self.random.randint(0, 5)
        text = template.replace("RECURSION", RECURSION).replace("STATEMENTS", statements)
        body = self.expand(text.replace("CLASS", name))
        return f"final class {name} {{{body}}}\n"


def program(main_class: str, seed: int, numbers: list[int], grammar: Grammar, template: str, rounds: int) -> str:
    cases = [Case(f"{seed} {number}", grammar).source(f"Case{number}", template) for number in numbers]
    calls = "\n".join(f'System.out.println("{number} " + Case{number}.run(4 + args.length));' for number in numbers)
    if rounds > 1:
        calls = f"for (int round = 0; round < {rounds}; round++) {{\n{calls}\n}}"
    main = f"public static void main(String[] args) {{\nDice.laps = 2 + args.length;\n{calls}\n}}"
    return "\n".join([DICE, *cases, f"public class {main_class} {{\n{main}\n}}"])


def run(description: str | None, grammar: Grammar, template: str, rounds: int = 3) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("main_class")
    parser.add_argument("seed", type=int)
    parser.add_argument("cases", type=int)
    parser.add_argument("--only", type=int, metavar="CASE", help="leave out the other cases")
    options = parser.parse_args()
    numbers = [options.only] if options.only else [*range(1, options.cases + 1)]
    print(program(options.main_class, options.seed, numbers, grammar, template, rounds))


if __name__ == "__main__":
    run(__doc__, GRAMMAR, CASE)
