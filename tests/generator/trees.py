#!/usr/bin/env python3
"""Prints a random Java program whose cases each walk one tree, the same for the same seed.

A tree has at most one flaw. Far more of these walks are forked than those of `heaps.py`, whose grammar this narrows.
"""

import heaps

GRAMMAR: heaps.Grammar = heaps.GRAMMAR | {
    "structure": ["tree(4)", "family(null, 4)", "bush(2)", "list(5)"],
    "source": ["<variable>", "null", "leaf()", "tree(2)"],
    "descent": [descent for descent in heaps.GRAMMAR["descent"] if "kids" not in descent],
    "node": ["a", "a.left", "a.right", "a.left.left", "a.left.right", "a.right.left", "b", "b.left"],
    "flaw": [
        "",
        "",
        "<node>.<field> = <node>;",
        "<node>.<field> = <node>;",
        "<node>.item = <node>.item;",
        "<statement>",
        "b = <node>;",
        "{ N t = a.<child1>; a.<child1> = leaf(); b.<child> = t; }",
    ],
    "kid": ["top", "top.kids[0]", "top.kids[1]", "top.kids[1].kids[0]"],
    "graft": ["", "", "<kid>.kids[1] = <kid>;"],
    "walk": [
        "N top = bush(3); <graft> spread(top, 4); hash = digest(top, 4);",
        *["hash = update(a, 1, 5);"] * 4,
        "hash = update(<node>, 1, 4) * 3 + update(<node>, 2, 4);",
        "N t = <node>; <node>.<child> = <node>; hash = update(t, 1, 4) * 3 + update(<node>, 2, 4);",
        "hash = update(<node>, 1, 4); <node>.<child> = <node>; hash += 3 * update(<node>, 2, 4);",
        "int i = 0; for (N root : new N[] {<node>, <node>, <node>}) hash = hash * 3 + update(root, i++, 4);",
        "int i = 0; for (N n = <node>; n != null && i < 5; n = n.<child>, i++) update(n.<child>, i, 3);",
    ],
}

CASE = heaps.MEMBERS + """
static N helper(N a, N b, N c, int depth) { return <source>; }
static N full(int depth) {
    if (depth == 0) return null;
    N n = leaf(); n.left = full(depth - 1); n.right = full(depth - 1); return n;
}
RECURSION
static void spread(N n, int depth) {
    n.value = stir(n.value + depth);
    if (n.kids != null && depth > 0) for (N kid : n.kids) { kid.value += n.value; spread(kid, depth - 1); }
}
static long walk(N a, N b) { long hash = 0; <walk> return hash; }
static long attempt(int depth) {
    N a = full(depth), b = full(3), c = null;
    <flaw>
    return (walk(a, b) * 31 + digest(a, 6)) * 31 + digest(b, 6);
}
static long run(int depth) {
    try { return attempt(depth); } catch (NullPointerException e) { return -1; }
}
"""

if __name__ == "__main__":
    heaps.run(__doc__, GRAMMAR, CASE)
