#!/usr/bin/env python3
"""Prints a random Java program of wrappers and streams, the same for the same seed.

Its cases pass virtual calls of many targets on through objects that wrap each other, run chains of library calls with
lambdas, give new keys to maps, and lock what a callee has made. Some of the wrappers, stages and maps keep what they
meet, and all that was kept is looked at in the end, by when a frame or region that was used in error has been
used again.
"""

import generate
import heaps

COMMON = """
static Cell kept;
static Object other;
static Cell make(int value, int depth) {
    Cell cell = new Cell(value);
    if (depth > 0) cell.next = make(value + 1, depth - 1);
    return cell;
}
"""

# In a method of a source, `inner` is another source or null, and `own` is a cell.
SOURCES: heaps.Grammar = {
    "small": ["0", "1", "2", "3"],
    "fresh": ["new Cell(own.value + <small>)", "make(own.value + 20, 1)", "own.copy()"],
    "cell": ["own", "own", "given", "<fresh>"],
    "leak": ["kept = <cell>;", "other = this;", "other = inner;", "given.other = <cell>;", "own.other = given;"],
    "aside": [
        *["", "", "own.value++;", "Trace.add(given.value);", "own.next = <fresh>;", "given.next = <fresh>;"] * 2,
        "synchronized (this) { own.value += 2; }",
        "synchronized (own) { given.value ^= own.value; }",
        "if (own.value % 3 == <small>) { <leak> }",
        "if (given.value < -9999) { <leak> }",
        "if (own.value % 7 == 3) throw new Thrown(<cell>);",
    ],
    "pass": [
        *["return inner == null ? <cell> : inner.take(given);"] * 3,
        "if (inner != null) inner.take(<cell>).value++; return <cell>;",
        "if (inner != null) own.other = inner.take(given); return <cell>;",
        "return inner == null ? <fresh> : inner.open().take(<cell>);",
        "return <cell>;",
    ],
    "open": [
        "return this;",
        "return new <class>(inner, own);",
        "return new <class>(inner == null ? null : inner.open(), new Cell(own.value));",
        "return new <class>(inner == null ? null : inner.open(), own);",
    ],
    "methods": ["Cell take(Cell given) { <aside> <pass> } Source open() { <open> }"],
    "class": [f"Source{number}" for number in range(7)],
    "leaf": ["new <class>(null, a)", "new <class>(null, new Cell(i + 5))", "all[i % all.length]"],
    "source": ["<leaf>", "new <class>(<leaf>, b)", "new <class>(<leaf>, b)", "new <class>(new <class>(<leaf>, a), b)"],
    "result": [
        "s.take(b)",
        "pull(s, b, 2)",
        "pull(s, a, 1)",
        "s.open().take(a)",
        "opened(s, 2).take(b)",
        "twice(new Cell[] {s.take(b), a}, 2)[i % 3]",
        "(Cell) twice(i % 2 == 0 ? new Object[] {a} : new Cell[] {s.take(a)}, 2)[i % 2]",
    ],
    "use": ["Trace.add(Cell.digest(<result>, 3));"] * 4 + ["if (i == <small>) kept = <result>;"],
}

SOURCES_CASE = (
    """
abstract static class Source {
    final Source inner; final Cell own;
    Source(Source inner, Cell own) { this.inner = inner; this.own = own; }
    abstract Cell take(Cell given);
    abstract Source open();
    static long digest(Source it, int depth) {
        return it == null || depth == 0 ? 1 : Cell.digest(it.own, 2) * 31 + digest(it.inner, depth - 1);
    }
}
"""
    + "".join(
        f"static final class {name} extends Source {{ {name}(Source s, Cell c) {{ super(s, c); }} <methods> }}\n"
        for name in SOURCES["class"]
    )
    + """
static Cell pull(Source s, Cell given, int depth) {
    if (depth > 1) pull(s, given, depth - 1);
    return s.take(given);
}
static Source opened(Source s, int depth) { return depth == 0 ? s : opened(s.open(), depth - 1); }
static <T> T[] twice(T[] items, int depth) {
    return depth == 0 ? items : twice(java.util.Arrays.copyOf(items, items.length + 1), depth - 1);
}
static void run(int count) {
    Source[] all = {"""
    + ", ".join(f"new {name}(null, new Cell({number}))" for number, name in enumerate(SOURCES["class"]))
    + """};
    for (int i = 0; i < 2 * count; i++) {
        Cell a = new Cell(i), b = new Cell(i + 1);
        Source s = <source>;
        try { <use> <use> } catch (Thrown e) { Trace.add(Cell.digest(e.cell, 2)); }
        Trace.add(Cell.digest(a, 2) + Cell.digest(b, 2));
    }
    for (Source s : all) Trace.add(Source.digest(s, 3));
    Trace.add(Cell.digest(kept, 3)); Trace.add(Source.digest((Source) other, 3));
}
"""
)

STREAMS: heaps.Grammar = {
    "small": ["0", "1", "2", "3"],
    "aside": [
        *[""] * 6,
        "a.value++;",
        "Trace.add(a.value);",
        "if (a.value == <small>) kept = a;",
        "if (a.value % 11 == 7) throw new Thrown(a);",
        "if (a.value == 13) cells.add(a);",
        "a.next = new Cell(i);",
    ],
    "head": [
        *["cells.stream()"] * 4,
        "java.util.stream.Stream.of(a, new Cell(i))",
        "java.util.Arrays.stream(new Cell[] {a, a.copy()})",
        "java.util.Optional.of(a).stream()",
    ],
    "stage": [
        ".filter(c# -> { <aside> return c#.value % 3 != <small>; })",
        ".filter(c# -> c#.value > i - 4)",
        ".map(c# -> { <aside> return new Cell(c#.value + i, c#); })",
        ".map(Cell::copy)",
        ".peek(c# -> { <aside> c#.value++; })",
        ".peek(c# -> { if (c#.value == <small>) kept = c#; })",
        ".limit(<small>)",
        ".skip(1)",
        ".takeWhile(c# -> c#.value < 9)",
        ".sorted((c#, d#) -> d#.value - c#.value)",
        ".flatMap(c# -> java.util.stream.Stream.of(c#, a))",
    ],
    "stages": ["<stage>", "<stage><stage>", "<stage><stage><stage>"],
    "end": [
        ".mapToInt(c# -> c#.value).sum()",
        ".mapToInt(c# -> c#.value).max().orElse(-1)",
        ".map(c# -> c#.value).reduce(0, Integer::sum)",
        ".anyMatch(c# -> c#.value == i) ? 1 : 0",
        ".findFirst().map(c# -> c#.value).orElse(-2)",
        ".collect(java.util.stream.Collectors.toList()).size()",
        ".toArray(Cell[]::new).length",
    ],
    "key": ["new Key(i % 3, a.value % 2)", "new Key(i % 2, 0)"],
    "statement": [
        *["Trace.add(<head><stages><end>);"] * 4,
        "{ var s# = <head><stages>; Trace.add(s#<end>); if (i == 3) Trace.add(s#<end>); }",
        "<head><stages>.forEach(c# -> { <aside> Trace.add(c#.value); });",
        "Trace.add(counts.merge(<key>, i, Integer::sum));",
        "Trace.add(counts.computeIfAbsent(<key>, k# -> k#.x() + i));",
        "Trace.add(intern(<key>).y());",
    ],
    "list": ["new java.util.ArrayList<>()", "new java.util.ArrayList<>()", "new java.util.LinkedList<>()"],
}

STREAMS_CASE = """
record Key(int x, int y) {}
static final java.util.HashMap<Key, Integer> counts = new java.util.HashMap<>();
static final Key[] interned = new Key[5];
static Key intern(Key key) {
    for (int round = 0; round < 9; round++) {
        for (Key known : interned)
            if (known != null && known.x() == key.x() + round && known.y() == key.y()) return known;
    }
    interned[key.x()] = key;
    return interned[0] == null ? interned[key.x()] : interned[0];
}
static void step(java.util.List<Cell> cells, Cell a, int i) { <statement> <statement> }
static void run(int count) {
    java.util.List<Cell> first = <list>, second = <list>;
    for (int i = 0; i < 2 * count; i++) {
        java.util.List<Cell> cells = i % 3 == 0 ? second : first;
        cells.add(new Cell(i % 5));
        try { step(cells, new Cell(i), i); }
        catch (Thrown e) { Trace.add(Cell.digest(e.cell, 2)); }
        catch (IllegalStateException | java.util.ConcurrentModificationException e) { Trace.add(-7); }
    }
    for (Key key : counts.keySet()) Trace.add(key.x() * 31 + key.y());
    for (Key key : interned) Trace.add(key == null ? 0 : key.x() * 31 + key.y());
    Trace.add(Cell.digest(kept, 3));
}
"""

# A recursion makes locked objects for its caller. Some of them reach a second thread, and some calls of it throw.
LOCKS: heaps.Grammar = {
    "small": ["0", "1", "2", "3"],
    "leak": ["", "", "", "if (depth == <small>) other = made;", "if (seed % 5 == <small>) race(made);"],
    "failure": ["", "if (seed % 7 == <small>) throw new IllegalStateException();"],
    "use": [
        *["tally.add(i);", "Trace.add(tally.sum());", "synchronized (tally) { tally.count++; }"] * 2,
        "if (i == <small>) race(tally);",
        "if (i == <small> && tally.inner != null) race(tally.inner);",
        "synchronized (tally) { Trace.add(Thread.holdsLock(tally) ? 1 : 0); }",
    ],
}

LOCKS_CASE = """
static final class Tally {
    int count; final Tally inner;
    Tally(Tally inner) { this.inner = inner; }
    synchronized void add(int amount) { count += amount; if (inner != null) inner.add(amount + 1); }
    synchronized int sum() { return inner == null ? count : count + inner.sum(); }
}
static Tally chain(int seed, int depth) {
    Tally made = new Tally(depth == 0 ? null : chain(seed + 1, depth - 1));
    made.add(seed); <leak> <failure>
    return made;
}
static void race(Tally tally) {
    Thread rival = new Thread(() -> { for (int k = 0; k < 3000; k++) tally.add(1); });
    rival.start();
    for (int k = 0; k < 3000; k++) tally.add(2);
    try { rival.join(); } catch (InterruptedException e) { throw new AssertionError(e); }
}
static int step(int i, int depth) {
    Tally tally = chain(i, 2);
    <use> <use>
    return tally.sum() + (depth == 0 ? 0 : step(i + 1, depth - 1));
}
static void run(int count) {
    race(new Tally(null));
    for (int i = 0; i < 2 * count; i++) {
        try { Trace.add(step(i, i % 2)); } catch (IllegalStateException e) { Trace.add(-1); }
    }
    if (other != null) { race((Tally) other); Trace.add(((Tally) other).sum()); }
}
"""

KINDS = [(SOURCES, SOURCES_CASE), (SOURCES, SOURCES_CASE), (STREAMS, STREAMS_CASE), (LOCKS, LOCKS_CASE)]


def case(seed: int, number: int) -> str:
    grammar, template = KINDS[number % len(KINDS)]
    body = heaps.Case(f"{seed} {number}", grammar).expand(template)
    return f"final class Case{number} {{{COMMON}{body}}}\n"


if __name__ == "__main__":
    generate.run(__doc__, "Cells.java", case)
