#!/usr/bin/env python3
"""Prints a random Java program whose cases try the escape passes, the same for the same seed.

A case makes objects in a loop, and hands them to recursions, visitors and virtual calls that read, write or keep them.
Afterwards it looks at all that was kept, by when a frame or region that was used in error has been used again.
Each case has classes of its own, so that what it does to a field or an interface decides what is known of them.
"""

import generate
import heaps

# In a <statement>, the cells a and b, the Wide w and the number i are in scope, and none of them is null or changes.
STATEMENTS: heaps.Grammar = {
    "small": ["0", "1", "1", "2", "3", "5"],
    "int": ["i", "i", "(i + <small>)", "<small>", "<cell>.value", "(i * 7 + <small>)"],
    "test": ["i % 2 == 0", "i > <small>", "<cell>.value % 3 == 0", "i == <small>", "<cell> == <cell>"],
    "never": ["a.value < -9999", "b.value == -77777", "i > 5000"],
    "link": ["next", "next", "other"],
    "slot": [f"f{number}" for number in range(8)],
    "own": ["a", "a", "b"],
    "fresh": ["new Cell(<int>)", "new Cell(i + 10)", "make(i + 20, 2)", "make(<int>, 1)", "<own>.copy()"],
    "cell": [*["<own>"] * 8, "<own>.or(<own>.<link>)", "w.<slot>", "w.<slot>", "(i % 2 == 0 ? a : b)"],
    "stored": ["<own>", "<own>", "<cell>", "<fresh>", "<fresh>"],
    "read": [
        "Trace.add(<cell>.value);",
        "Trace.add(Cell.digest(<cell>, 2));",
        "Trace.add(<test> ? 1 : 2);",
        "Trace.add(Cell.digest(w.<slot>, 1) + Cell.digest(w.<slot>, 1));",
    ],
    "write": ["<own>.value += <int> + 1;", "<cell>.value++;", "synchronized (<own>) { <own>.value ^= i; }"],
    "visitor": [
        "d# -> <own>.value += d#",
        "d# -> <own>.value += d#",
        "d# -> Trace.add(<own>.value)",
        "d# -> <own>.<link> = new Cell(d#)",
        "new Adder(<own>)",
        "<own>::bump",
    ],
    "indirect": [
        "walk(2, <visitor>);",
        "walk(2, <visitor>);",
        "Cell.bumpAll(new Cell[] {<own>, <cell>}, 2);",
        "Cell.bumpNext(new Cell(0, <own>), 2);",
    ],
    "store": [
        "<cell>.<link> = <stored>;",
        "w.<slot>.<link> = <stored>;",
        "w.<slot>.<link> = <stored>;",
        "w.<slot> = <stored>;",
        "{ Cell t# = <fresh>; t#.other = <fresh>; t#.other.other = <own>; w.<slot>.<link> = t#; }",
    ],
    "leak": [
        "if (<never>) kept = <own>;",
        "if (<test>) kept = <stored>;",
        "if (<never>) { kept = w.<slot>; kept = w.<slot>; kept = w.<slot>; }",
        "if (<never>) { kept = w.<slot>.next; kept = w.<slot>.other; }",
        "try { Cell.failAt(i, 2, <stored>); } catch (Thrown e#) { <own>.value += e#.cell.value; }",
    ],
    "statement": [
        *["<read>", "<write>", "<indirect>", "<store>", "<store>", "<leak>"] * 2,
        "if (<test>) { <statement> } else { <statement> }",
        "for (int k# = 0; k# < i % 3; k#++) { <statement> }",
    ],
    "statements": ["<statement>", "<statement> <statement>", "<statement> <statement> <statement>"],
}

COMMON = """
static Cell kept;
interface Visitor { void visit(int depth); }
static final class Adder implements Visitor {
    final Cell total;
    Adder(Cell total) { this.total = total; }
    public void visit(int depth) { total.value += depth; }
}
static void walk(int depth, Visitor visitor) {
    if (depth == 0) return;
    visitor.visit(depth); walk(depth - 1, visitor); walk(depth - 1, visitor);
}
static Cell make(int value, int depth) {
    Cell cell = new Cell(value);
    if (depth > 0) cell.next = make(value + 1, depth - 1);
    return cell;
}
"""

# Callees that do things to their arguments, some of which escape only rarely in the caller.
CALLEES: heaps.Grammar = {
    "gentle": ["<read>", "<indirect>", "<indirect>", "<read> <indirect>", "<write>"],
    "body": ["<gentle>", "<gentle>", "<statements>", "<store> <leak>", "<store> <store> <leak> <leak>"],
    "deep": ["w.<slot>.<link> = <own>;", "w.<slot>.<link> = <own>;", "w.<slot>.or(w.<slot>.next).other = <stored>;"],
    "spill": ["if (<never>) { kept = w.<slot>; kept = w.<slot>; }", "w.<slot>.other = w.<slot>.next;", "<store>"],
    "result": ["a", "b", "<fresh>", "<fresh>", "w.<slot>", "w.<slot>.or(w.<slot>.<link>)"],
    "helper": ["first", "second"],
    "argument": ["<own>", "<own>", "<fresh>"],
    "call": [
        "<helper>(<argument>, <argument>, w, 2);",
        "first(a, b, w, 2); if (<never>) kept = <own>;",
        "first(a, b, w, i % 3); if (<never>) kept = a;",
        "second(<argument>, <argument>, w, 2).<link> = <stored>;",
        "third(<argument>, <argument>, w, 1);",
        "third(a, b, w, 1).<link> = <stored>;",
        "Trace.add(Cell.digest(second(<argument>, <argument>, w, 1), 3));",
    ],
    "more": ["", "<call>", "<statement>"],
    "local": ["new Cell(i)", "new Cell(i + 1)", "new Cell(i + 2)", "<made>"],
    "made": ["make(i, 1)", "old"],
}

CALLEES_CASE = """
static void first(Cell a, Cell b, Wide w, int i) {
    if (i <= 0) return;
    <body>
    first(<own>, <own>, w, i - 1); first(a, b, w, i - 2);
}
static Cell second(Cell a, Cell b, Wide w, int i) {
    if (i > 1) second(a, b, w, i - 1);
    <body>
    return <result>;
}
static Cell third(Cell a, Cell b, Wide w, int i) {
    if (i > 7) third(null, null, Wide.SPARE, i - 1);
    <deep> <spill> <spill> <spill>
    return <result>;
}
static void run(int count) {
    Wide[] all = Wide.many(count);
    Cell old = new Cell(9);
    for (int n = 0; n < count; n++) {
        int i = n; Wide w = all[n]; Cell a = <local>, b = <local>;
        <more> <call> <more>
        Trace.add(a.value * 31 + b.value);
    }
    Trace.add(all); Trace.add(Cell.digest(old, 3)); Trace.add(Cell.digest(kept, 3));
}
"""

# The targets of one virtual call share a factory. Some return what it makes, and some keep it.
TARGETS: heaps.Grammar = {
    "bulk": [
        "",
        "x = new int[1];",
        *["x = new Object[] {new int[1], new int[2]}; y = new Wide(i);"] * 3,
        "<statements>",
    ],
    "keep": ["if (mine == null) mine = make(100 + i, 2);", "mine = new Cell(i, mine); mine.other = make(i, 1);"],
    "plain": ["return make(<int>, 2);", "return make(i, 3);", "<read> return <fresh>;", "return a;"],
    "again": ["this", "this", "peer"],
    "recursion": [
        (
            "if (i == -5) peer.run(a, b, w, 0); if (i <= 0) { w.<slot> = b; return a; }"
            " Cell c = <fresh>; if (i > 99) run(a, b, w, i - 2); <again>.run(a, c, w, i % 3 - 1); return c;"
        )
    ],
    "step": [
        *["<plain>", "<plain>", "<bulk> <keep> return null;", "<bulk> <keep> <plain>"] * 2,
        "<recursion>",
        "<recursion>",
        "wide = w; <plain>",
    ],
    "class": [
        (
            "new Step() { Object x, y; Cell mine;"
            " public Cell run(Cell a, Cell b, Wide w, int i) { <step> }"
            " public void show() { Trace.add(Cell.digest(mine, 4)); } }"
        )
    ],
    "classes": ["<class>, <class>", *["<class>, <class>, <class>, <class>, <class>, <class>"] * 2],
    "use": [
        "Trace.add(Cell.digest(c, 4));",
        "for (int k = 0; c != null && k < 5; k++, c = c.next) Trace.add(c.value);",
    ],
    "aside": ["", "", "<statements>"],
    "ballast": ["", "knot.tangle(1); <ballast>", *["knot.tangle(0); knot.tangle(1); knot.tangle(0); <ballast>"] * 3],
}

TARGETS_CASE = """
interface Step { Cell run(Cell a, Cell b, Wide w, int i); void show(); }
static Step peer;
static Wide wide;
static void run(int count) {
    Step[] steps = {<classes>};
    Wide[] all = Wide.many(2 * count);
    Wide knot = new Wide(3);
    <ballast>
    peer = steps[count % steps.length];
    for (int n = 0; n < 2 * count; n++) {
        int i = n; Wide w = all[n]; Cell a = new Cell(i), b = new Cell(2);
        <aside>
        Cell c = steps[n % steps.length].run(a, b, w, i);
        <use>
    }
    for (Step step : steps) step.show();
    Trace.add(all); Trace.add(Cell.digest(kept, 3));
}
"""

# The fields of Once are stored only into objects that the storing method has made, but at any time.
MERGES: heaps.Grammar = {
    "number": ["i", "(i + 42)", "7", "values[0]", "(values.length + i)"],
    "choice": ["i % 2 == 0", "i > <small>", "values[i % values.length] > 1"],
    "field": ["x", "x", "y"],
    "new": ["one", "one", "two"],
    "start": ["given", "given", "ZERO", "<new>"],
    "set": ["<new>.<field> = <number>;"],
    "merge": [
        "if (<choice>) best = <new>;",
        "best = <choice> ? <new> : given;",
        "if (best.<field> < <number>) best = <new>;",
    ],
    "repeat": [
        "for (int k# = 0; k# < values.length; k#++) { if (values[k#] > <small>) best = <new>; <maybe> }",
        "for (int k# = 0; k# < values.length; k#++) { if (values[k#] > <small>) best = <new>; }",
        "for (int k# : values) { Once o# = new Once(); o#.x = k#; if (k# > best.x) best = o#; }",
        "for (int k# : values) { Once o# = new Once(); if (k# > <small>) best = o#; o#.<field> = k#; }",
        "{ int k# = 0; do { <action> } while (++k# < values.length); }",
        "for (int k# = 0; k# < values.length; k#++) { <action> if (values[k#] == <small>) break; }",
    ],
    "action": [
        *["<set>", "<merge>", "<repeat>"] * 2,
        "Trace.add(best.<field>);",
        "try { <merge> Cell.failAt(i, 2, null); <maybe> } catch (Thrown e#) { <maybe> }",
        "if (<choice>) { <action> } else { <action> }",
    ],
    "maybe": ["", "", "<set>", "<action>"],
    "late": [
        "for (int k# = 0; k# < values.length; k#++) { if (values[k#] > <small>) best = <new1>; } <new1>.x = i + 42;"
    ],
    "plot": ["<maybe> <action> <maybe> <maybe>", "<maybe> <action> <maybe> <maybe>", "<repeat> <set>", "<late>"],
    "answer": ["best.x", "best.x * 31 + best.y", "best.y + (best == ZERO ? 1 : 0)", "best.x + box(i, values)"],
}

MERGES_CASE = """
static final class Once { int x, y; }
static final Once ZERO = new Once();
static int box(int i, int[] values) { Integer sum = i; for (int value : values) sum = sum + value * 30; return sum; }
static int pick(int[] values, Once given, int i) {
    Once one = new Once(), two = new Once(), best = <start>;
    <plot>
    return <answer>;
}
static void run(int count) {
    int[] values = new int[count];
    for (int i = 0; i < count; i++) values[i] = i * 5 % 7;
    for (int i = 0; i < count; i++) { Once given = new Once(); given.x = -i; Trace.add(pick(values, given, i)); }
}
"""

# Threads, reference objects and initialisers change what is known of the whole program, so only some seeds have them.
SERVICES: heaps.Grammar = {
    "work": ["synchronized (a) { a.value += i; }", "synchronized (a) { <write> }", "synchronized (b) { <read> }"],
    "thread": ["new Thread(new Task(a, i))", "new Worker(a, i)"],
    "afterwards": ["", "", "", "synchronized (a) { Trace.add(a.value); }"],
    "let": ["", "early = new Early();", "early = () -> Early.value;"],
}

SERVICES_CASE = """
enum Colour { RED, GREEN, BLUE, GREY }
static IntSupplier early = () -> 3;
static final class Early implements IntSupplier {
    static int value = 7;
    static { <let> if (Trace.hash % 2 == 0) throw new Thrown(null); }
    public int getAsInt() { return value; }
}
static void work(Cell a, int i) { Cell b = new Cell(i); Wide w = new Wide(i); <work> <work> Trace.add(a.value); }
record Task(Cell a, int i) implements Runnable { public void run() { work(a, i); } }
static final class Worker extends Thread {
    final Cell given; final int number;
    Worker(Cell given, int number) { this.given = given; this.number = number; }
    public void run() { work(given, number); }
}
static final class Guard {
    final Cell cell = new Cell(5);
    int look() { var weak = new java.lang.ref.WeakReference<>(cell); return weak.get() == null ? -1 : 1; }
}
static void run(int count) {
    for (int i = 0; i < count; i++) {
        Cell a = new Cell(i);
        Thread thread = <thread>;
        thread.start();
        try { thread.join(); } catch (InterruptedException e) { throw new AssertionError(e); }
        <afterwards>
        Guard guard = new Guard();
        synchronized (guard) { Trace.add(guard.look()); }
        for (int k = 0; k < count; k++) synchronized (guard) { guard.cell.value += k; }
        Trace.add(guard.cell.value);
        switch (Colour.values()[i % 4]) { case RED -> Trace.add(<small>); case BLUE -> Trace.add(9); default -> {} }
    }
    try { Trace.add(Early.value); } catch (LinkageError e) { Trace.add(e.getClass().getName().length()); }
    try { Trace.add(early.getAsInt()); } catch (LinkageError e) { Trace.add(-1); }
}
"""

KINDS = [(CALLEES, CALLEES_CASE), (CALLEES, CALLEES_CASE), (TARGETS, TARGETS_CASE), (MERGES, MERGES_CASE)]


def case(seed: int, number: int) -> str:
    has_services = seed % 4 == 0 and number % 10 == 0
    grammar, template = (SERVICES, SERVICES_CASE) if has_services else KINDS[number % len(KINDS)]
    body = heaps.Case(f"{seed} {number}", STATEMENTS | grammar).expand(template)
    return f"final class Case{number} {{{COMMON}{body}}}\n"


if __name__ == "__main__":
    generate.run(__doc__, "Cells.java", case)
