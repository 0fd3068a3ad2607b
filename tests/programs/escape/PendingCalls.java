// A wrapper passes on a call that has too many targets for one summary. What it wraps is captured unless the target
// that its own class selects keeps it.
// also-flags: --check-escapes
// also-flags: --shrink-budgets 4
// also-env: CAPTIVE_GC_STRESS=16
public class PendingCalls {
    static final class Cell {
        int value;

        Cell(int value) { this.value = value; }
    }

    abstract static class Source {
        abstract int take();
    }

    static final class Source0 extends Source { Cell held = new Cell(0); int take() { return held.value++; } }
    static final class Source1 extends Source { Cell held = new Cell(1); int take() { return held.value++; } }
    static final class Source2 extends Source { Cell held = new Cell(2); int take() { return held.value++; } }
    static final class Source3 extends Source { Cell held = new Cell(3); int take() { return held.value++; } }
    static final class Source4 extends Source { Cell held = new Cell(4); int take() { return held.value++; } }
    static final class Source5 extends Source { Cell held = new Cell(5); int take() { return held.value++; } }
    static final class Source6 extends Source { Cell held = new Cell(6); int take() { return held.value++; } }
    static final class Source7 extends Source { Cell held = new Cell(7); int take() { return held.value++; } }
    static final class Source8 extends Source { Cell held = new Cell(8); int take() { return held.value++; } }
    static final class Source9 extends Source { Cell held = new Cell(9); int take() { return held.value++; } }
    static final class Source10 extends Source { Cell held = new Cell(10); int take() { return held.value++; } }
    static final class Source11 extends Source { Cell held = new Cell(11); int take() { return held.value++; } }
    static final class Source12 extends Source { Cell held = new Cell(12); int take() { return held.value++; } }
    static final class Source13 extends Source { Cell held = new Cell(13); int take() { return held.value++; } }
    static final class Source14 extends Source { Cell held = new Cell(14); int take() { return held.value++; } }
    static final class Source15 extends Source { Cell held = new Cell(15); int take() { return held.value++; } }
    static final class Source16 extends Source { Cell held = new Cell(16); int take() { return held.value++; } }
    static final class Source17 extends Source { Cell held = new Cell(17); int take() { return held.value++; } }
    static final class Source18 extends Source { Cell held = new Cell(18); int take() { return held.value++; } }
    static final class Source19 extends Source { Cell held = new Cell(19); int take() { return held.value++; } }
    static final class Source20 extends Source { Cell held = new Cell(20); int take() { return held.value++; } }
    static final class Source21 extends Source { Cell held = new Cell(21); int take() { return held.value++; } }
    static final class Source22 extends Source { Cell held = new Cell(22); int take() { return held.value++; } }
    static final class Source23 extends Source { Cell held = new Cell(23); int take() { return held.value++; } }
    static final class Source24 extends Source { Cell held = new Cell(24); int take() { return held.value++; } }
    static final class Source25 extends Source { Cell held = new Cell(25); int take() { return held.value++; } }
    static final class Source26 extends Source { Cell held = new Cell(26); int take() { return held.value++; } }
    static final class Source27 extends Source { Cell held = new Cell(27); int take() { return held.value++; } }
    static final class Source28 extends Source { Cell held = new Cell(28); int take() { return held.value++; } }
    static final class Source29 extends Source { Cell held = new Cell(29); int take() { return held.value++; } }

    static final class Counter extends Source {
        int count;

        int take() { return count++; }
    }

    static final class Keeper extends Source {
        final Cell cell;

        Keeper(Cell cell) { this.cell = cell; }

        int take() {
            kept[cell.value % kept.length] = cell;
            return cell.value;
        }
    }

    static final class Wrapper extends Source {
        final Source inner;

        Wrapper(Source inner) { this.inner = inner; }

        int take() { return inner.take() + 1; }
    }

    static final Cell[] kept = new Cell[7];
    static final Source[] CROWD = {
        new Source0(), new Source1(), new Source2(), new Source3(), new Source4(), new Source5(), new Source6(),
        new Source7(), new Source8(), new Source9(), new Source10(), new Source11(), new Source12(),
        new Source13(), new Source14(), new Source15(), new Source16(), new Source17(), new Source18(),
        new Source19(), new Source20(), new Source21(), new Source22(), new Source23(), new Source24(),
        new Source25(), new Source26(), new Source27(), new Source28(), new Source29(),
    };

    /** Recursive, so that inlining cannot show the receiver. */
    static int drain(Wrapper wrapper, int depth) {
        return depth == 0 ? wrapper.inner.take() : drain(wrapper, depth - 1) + drain(wrapper, depth - 1);
    }

    public static void main(String[] args) {
        long sum = 0;
        for (int i = 0; i < 3000; i++) {
            sum += drain(new Wrapper(CROWD[i % CROWD.length]), i % 3); // expect: stack
            sum += drain(new Wrapper(new Counter()), i % 3); // expect: stack
            sum += drain(new Wrapper(new Wrapper(new Counter())), i % 3); // expect: stack
            Cell cell = new Cell(i); // expect: heap, because the keeper's target stores it
            sum += drain(new Wrapper(new Wrapper(new Keeper(cell))), i % 3); // expect: stack
        }
        for (Cell cell : kept) {
            sum = sum * 31 + cell.value;
        }
        System.out.println(sum);
    }
}
