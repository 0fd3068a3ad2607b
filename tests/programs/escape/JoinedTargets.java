// A site that the joined summary of a virtual call follows at first, and lets escape once a recursion has settled.
public class JoinedTargets {
    static final class Box {
        final int value;

        Box(int value) { this.value = value; }
    }

    static final class Holder {
        Box box;
    }

    interface Step {
        Box run(Holder holder, Box given, int depth);
    }

    static final Box SHARED = new Box(7);
    static Object published;
    static Step other;
    static int count;

    static final class Recursive implements Step {
        public Box run(Holder holder, Box given, int depth) {
            if (depth == -5) other.run(null, null, 0);
            if (depth <= 0) {
                holder.box = given;
                return SHARED;
            }
            Box box = new Box(++count); // expect: heap
            if (depth > 3) {
                run(holder, given, depth - 2);
                run(holder, given, depth - 3);
                run(holder, given, depth - 4);
            }
            run(holder, box, depth - 1);
            return box;
        }
    }

    static Step[] steps = {
        (holder, given, depth) -> {
            published = holder;
            return SHARED;
        },
        (holder, given, depth) -> depth > 5 ? null : SHARED,
        (holder, given, depth) -> depth > 6 ? null : SHARED,
        (holder, given, depth) -> depth > 7 ? null : SHARED,
        new Recursive(),
    };
    static Holder[] holders = new Holder[100];

    public static void main(String[] args) {
        other = steps[args.length];
        for (int i = 0; i < 100; i++) holders[i] = new Holder();
        long sum = 0;
        for (int i = 0; i < 100; i++) {
            Box box = steps[(i + args.length) % 5].run(holders[i], null, 1 + args.length + i % 7);
            if (box != null) sum += box.value;
        }
        System.out.println(sum);
        for (Holder holder : holders) {
            if (holder.box != null) System.out.println(holder.box.value);
        }
    }
}
