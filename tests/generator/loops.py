#!/usr/bin/env python3
"""Prints a random Java program whose cases each run a loop over arrays, the same for the same seed.

The loops look independent, so most are forked, and only the check at run time can tell whether they are. Their tables
are nearly right: a little short, with a hole, or with an entry twice. Some iterations fail.
"""

import heaps

GRAMMAR: heaps.Grammar = {
    "table": ["slots", "slots", "starts"],
    "fallback": ["0", "0", "1", "i", "count", "i + count", "width"],
    "index": [
        "i",
        "i * width",
        "(count - i)",
        "<table>[i]",
        "slots[starts[i] / width]",
        "(i + late())",
        "Math.min(i, count - <small>)",
        "Math.max(i - <small>, 0)",
        "(i < <table1>.length ? <table1>[i] : <fallback>)",
        "(i >= <table1>.length ? <fallback> : <table1>[i])",
        "(i > 0 ? <table>[i - 1] : <fallback>)",
        "(extra == null ? <fallback> : extra[i])",
        "(items[i] != null ? items[i].slot : <fallback>)",
        "(layout == null ? <fallback> : i * layout.slot)",
        "(divisors[i] != 0 ? i + 1 / divisors[i] : <fallback>)",
        "(divisors[i] == 0 ? <fallback> : i + count % divisors[i])",
        "(things[i] instanceof Item ? ((Item) things[i]).slot : <fallback>)",
        "(<test> ? <index> : <index>)",
        "pick(<table>, i, <fallback>)",
    ],
    "small": ["0", "0", "1", "2"],
    "test": ["i % 3 != 0", "i < slots.length", "extra != null", "items[i] != null", "divisors[i] != 0", "width > 4"],
    "step": ["1", "2", "layout.slot", "1 / divisors[i]", "extra[1]", "width - 3"],
    "end": ["k + width", "Math.min(k + width, cells.length)", "Math.min(k + width + <small>, count * width)"]
    + ["starts[i + 1]", "(i + 1 < starts.length ? starts[i + 1] : count * width)"],
    "array": ["cells", "cells", "other"],
    "update": [
        *["{ int k = <index>; cells[k] = stir(cells[k] + i); }"] * 4,
        "cells[<index>] = stir(<array>[<index>] + i);",
        "{ long[] row = rows[<index>]; row[0] = stir(row[<small>] + i); }",
        "{ long[] row = rows[i]; if (row != null) for (int j = 0; j < row.length; j++) row[j] = stir(row[j] + i); }",
        "rows[i][0] = stir(rows[<index>][<small>] + i);",
        "rows[i][0] = stir(sources[(int) (stir(i) & 3)][0] + i);",
        "{ Item item = items[<index>]; if (item != null) item.value = stir(item.value + i); }",
        "{ Item item = (Item) things[i]; item.value = stir(item.value + i); item.total.addAndGet(i); }",
        "{ int k = <index> * width, end = <end>; for (int j = k; j < end; j++) cells[j] = stir(<array>[j] + i); }",
        """for (int j = 0, k = <index> * width; j < width - <small>; j++) {
            cells[k] = stir(cells[k] + i); <leave> k += <step>; }""",
        "{ int k = <index>; for (int j = 0; j < divisors[i]; j++) k += <step>; cells[k] = stir(cells[k] + i); }",
        "System.arraycopy(new long[] {stir(i), i}, 0, cells, <index> * 2, 2);",
        "if (<test>) { <update> }",
        "if (<test>) { long t = stir(stir(stir(stir(i)))); cells[i] += t; sum = sum * 31 + t; }",
        "{ sum += stir(stir(stir(previous.slot + i))); previous = <next>; sum += previous.slot; }",
        "cells[i] = stir(tally(i));",
        "{ cells[i] = stir(cells[i] + seed); seed = seed * 31 + <index>; }",
    ],
    "next": ["items[i]", "(Item) things[i]", "present(items[i])"],
    "leave": ["", "if (layout == null) break;", "if (extra == null) break;", "if (divisors[i] == 0) break;"],
    "aside": [
        *[""] * 6,
        "sum += <array>[i];",
        "sum ^= i * 77L;",
        "sum = sum * 31 + i;",
        "sum += 100 / divisors[i];",
        "if (i == failing) throw new IllegalStateException(\"at \" + i);",
        "while (true) { try { sum += flaky(i); break; } catch (IllegalArgumentException e) { continue; } }",
        "try { sum += slots[i]; } catch (ArrayIndexOutOfBoundsException e) { sum--; }",
        "try { sum += 9 / divisors[i]; } catch (ArithmeticException e) { throw new IllegalStateException(\"zero\"); }",
    ],
    "body": ["<update> <aside>"] * 3 + ["<aside> <update>", "<update> <update>"],
    "loop": [
        *["for (int i = 0; i < count; i++) { <body> }"] * 6,
        "for (int i = count - 1; i >= <small>; i--) { <body> }",
        "for (int i = <small>; i < Math.min(count, slots.length + <small>); i += 2) { <body> }",
        "for (int i : numbers(count)) { <body> }",
        "numbers(count).forEach(i -> { int k = <index>; cells[k] = stir(cells[k] + i); });",
        "try { for (int i = 0; i < count; i++) { <body> } } catch (ArithmeticException e) { return -4; }",
        "for (int i = 0; i < count; i++) { <body> } for (int i = 0; i < count; i++) { <body> }",
        "for (int i = 0; i < count; i++) for (int j = 0; j < width; j++) sum += stir(<index> + j);",
        "for (int i = 0; i < 8; i++) { <body> sum += stir(stir(i)); }",
        "{ int i = failing & 7; sum = slow(i, 2); <use> }",
    ],
    "use": [
        "sum += items[i].slot; sum += valueOf(items[i], 2);",
        "sum += valueOf(present(items[i]), 2);",
        "sum += valueOf((Item) things[i], 2);",
        "sum += valueOf(((Item[]) things)[i], 2);",
        "if (!(things[i] instanceof Item item)) return -5; sum += valueOf(item, 2);",
        "sum += slow(<index>, 2); <use>",
        " ".join(f"sum += slow({number}, 1);" for number in range(17)),
    ],
    "spot": ["Dice.roll(count)"],
    "flaw": [
        "",
        "slots = java.util.Arrays.copyOf(slots, <spot>);",
        "starts = java.util.Arrays.copyOf(starts, count - Dice.roll(3));",
        "slots[<spot>] = slots[<spot>];",
        "slots[<spot>] = -1;",
        "starts[<spot>] -= 1;",
        "extra = null;",
        "layout = null;",
        "for (int n = 0; n < 3; n++) divisors[<spot>] = 0;",
        "for (int n = 0; n < 3; n++) items[<spot>] = null;",
        "items[<spot>] = items[<spot>];",
        "things = java.util.Arrays.copyOf(things, count, Object[].class); things[<spot>] = things[<spot>] = \"\";",
        "rows[<spot>] = rows[<spot>];",
        "rows[<spot>] = null;",
        "rows[<spot>] = cells;",
        "sources[Dice.roll(4)] = rows[<spot>];",
        "other = cells;",
        "failing = <spot>;",
    ],
}

# A `Trial` is an object so that each call of `guarded` has its own context in the points-to analysis. Otherwise the
# next trial would seem to read what a failed one has written, and nothing would be forked.
CASE = """
static final class Item {
    int slot; long value;
    final java.util.concurrent.atomic.AtomicLong total = new java.util.concurrent.atomic.AtomicLong();
    Item(int slot) { this.slot = slot; }
}
record Trial(int width, boolean isFlawed) {}
static final class Late { static final int OFFSET = Dice.laps - 2; }
static IllegalArgumentException busy;
static int attempts;
static int late() { return Late.OFFSET; }
static int flaky(int i) { if (++attempts % 3 != 0) throw busy; return i + attempts; }
static long stir(long x) { for (int i = Dice.laps; i > 0; i--) x = (x ^ x >>> 7) * 0x9E3779B97F4A7C15L + i; return x; }
static long slow(long x, int depth) { return depth == 0 ? stir(x) : slow(x + 1, depth - 1) * 3; }
static long valueOf(Item item, int depth) { return depth == 0 ? item.total.get() : valueOf(item, depth - 1) + 1; }
static int pick(int[] table, int i, int fallback) { return i < table.length ? table[i] : fallback; }
static Item present(Item item) { if (item == null) throw new IllegalStateException("absent"); return item; }
static long tally(int i) {
    java.util.Map<Integer, Integer> counts = new java.util.HashMap<>();
    for (int j = 0; j < i; j++) counts.put(j % 5, j);
    return counts.size();
}
static java.util.List<Integer> numbers(int count) {
    java.util.List<Integer> numbers = new java.util.ArrayList<>();
    for (int i = 0; i < count; i++) numbers.add(i);
    return numbers;
}
static long work(long[] cells, long[] other, long[][] rows, long[][] sources, int[] slots, int[] starts, int[] extra,
        int[] divisors, Item[] items, Object[] things, Item layout, int count, int width, int failing) {
    long sum = 0, seed = 1;
    Item previous = items[count];
    <loop>
    for (long cell : cells) sum = sum * 31 + cell;
    for (long[] row : rows) if (row != null) sum = sum * 31 + row[0] + row[2];
    for (Item item : items) if (item != null) sum = sum * 31 + item.value + item.total.get();
    return sum;
}
static long attempt(Trial trial) {
    int width = trial.width, count = 8 + Dice.roll(12), size = 2 * count + 2, failing = -1;
    long[] cells = new long[size * width * 2], other = new long[cells.length];
    long[][] rows = new long[size][3], sources = {rows[count], rows[count + 1], new long[1], new long[1]};
    int[] slots = new int[size], starts = new int[size], extra = new int[size], divisors = new int[size];
    Item[] items = new Item[size];
    for (int i = 0; i < size; i++) {
        slots[i] = i ^ 1; starts[i] = i * width; extra[i] = i; divisors[i] = 1; items[i] = new Item(i);
    }
    Object[] things = items.clone();
    Item layout = new Item(1);
    if (trial.isFlawed) { <flaw> <flaw> <flaw> <flaw> <flaw> }
    return work(
        cells, other, rows, sources, slots, starts, extra, divisors, items, things, layout, count, width, failing);
}
static long guarded(Trial trial) {
    try {
        return attempt(trial);
    } catch (NullPointerException | ClassCastException e) {
        return e instanceof NullPointerException ? -1 : -2;
    } catch (IllegalStateException | ArithmeticException e) {
        return e.getMessage().hashCode();
    } catch (IndexOutOfBoundsException e) {
        return -3;
    }
}
static long run(int width) {
    Dice.state = "CLASS".hashCode();
    busy = new IllegalArgumentException();
    long hash = guarded(new Trial(width, false)) * 31 + guarded(new Trial(width, true));
    return hash * 31 + guarded(new Trial(width + 1, true));
}
"""

if __name__ == "__main__":
    heaps.run(__doc__, GRAMMAR, CASE, rounds=1)
