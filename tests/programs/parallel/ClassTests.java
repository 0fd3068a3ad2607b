// A task must not be given an object ahead of the test of its class, wherever the branches on that test stand.
// flags: --parallel
// env: CAPTIVE_PARALLEL_STRESS=1
public class ClassTests {
    static final class Wanted {
        long result;
    }

    static final class Stranger {
        long kept = 42;
    }

    static final Wanted CONSTANT = new Wanted();

    static long work(long state) {
        for (int k = 0; k < 200_000; k++) state = state * 6364136223846793005L + 1442695040888963407L + (state >>> 29);
        return state;
    }

    static long fillFirst(Wanted wanted) { return wanted.result = work(7); }

    static long fillSecond(Wanted wanted) { return wanted.result = work(8); }

    static long fillThird(Wanted wanted) { return wanted.result = work(5); }

    static long fillFourth(Wanted wanted) { return wanted.result = work(6); }

    static long fillFifth(Wanted wanted) { return wanted.result = work(7); }

    static long fillSixth(Wanted wanted) { return wanted.result = work(8); }

    static void testedOnBothArms(Wanted first, Object second) {
        long result = fillFirst(first);
        boolean fits = second instanceof Wanted;
        Wanted wanted;
        if ((result & 1) == 0) {
            if (!fits) throw new IllegalStateException();
            wanted = (Wanted) second;
        } else {
            if (!fits) throw new IllegalArgumentException();
            wanted = (Wanted) second;
        }
        fillSecond(wanted);
    }

    static void testedBeforeTheWork(Wanted first, Object second) {
        boolean fits = second instanceof Wanted;
        Wanted wanted;
        if ((fillFifth(first) & 1) == 0) {
            if (!fits) throw new IllegalStateException();
            wanted = (Wanted) second;
        } else {
            if (!fits) throw new IllegalArgumentException();
            wanted = (Wanted) second;
        }
        fillSixth(wanted);
    }

    static void comparedWithConstant(Wanted first, Object second) {
        long result = fillThird(first);
        Wanted wanted;
        if ((result & 1) == 0) {
            if (second != CONSTANT) throw new IllegalStateException();
            wanted = (Wanted) second;
        } else {
            if (second != CONSTANT) throw new IllegalArgumentException();
            wanted = (Wanted) second;
        }
        fillFourth(wanted);
    }

    static void carriedRoundLoop(Wanted current, Object[] all) {
        for (int i = 0; i < all.length; i++) {
            long result = work(i);
            current.result = result;
            Object next = all[i];
            boolean fits = next instanceof Wanted;
            if ((result & 1) == 0) {
                if (!fits) throw new IllegalStateException();
                current = (Wanted) next;
            } else {
                if (!fits) throw new IllegalArgumentException();
                current = (Wanted) next;
            }
        }
    }

    static Object[] constantsAnd(Stranger stranger) {
        Object[] all = new Object[40];
        for (int i = 0; i < all.length; i++) all[i] = CONSTANT;
        all[20] = stranger;
        return all;
    }

    static Object[] newOnesAnd(Stranger stranger) {
        Object[] all = new Object[40];
        for (int i = 0; i < all.length; i++) all[i] = new Wanted();
        all[20] = stranger;
        return all;
    }

    public static void main(String[] args) {
        Stranger stranger = new Stranger();
        stranger.kept += args.length;
        for (Object second : constantsAnd(stranger)) {
            try {
                testedOnBothArms(new Wanted(), second);
            } catch (RuntimeException e) {
                System.out.println("both arms " + stranger.kept);
            }
        }
        stranger.kept = 43;
        for (Object second : constantsAnd(stranger)) {
            try {
                comparedWithConstant(new Wanted(), second);
            } catch (RuntimeException e) {
                System.out.println("constant " + stranger.kept);
            }
        }
        stranger.kept = 45;
        for (Object second : constantsAnd(stranger)) {
            try {
                testedBeforeTheWork(new Wanted(), second);
            } catch (RuntimeException e) {
                System.out.println("before the work " + stranger.kept);
            }
        }
        stranger.kept = 44;
        try {
            carriedRoundLoop(new Wanted(), newOnesAnd(stranger));
        } catch (RuntimeException e) {
            System.out.println("loop " + stranger.kept);
        }
    }
}
