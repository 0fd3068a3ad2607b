// Stores young objects into old ones in every way that needs the write barrier, and checks them much later.
// also-env: CAPTIVE_GC_STRESS=16
// also-flags: -O0
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;

public class OldToYoung {
    static final class Box implements Cloneable {
        final int value;
        Box first;
        Box second;

        Box(int value) {
            this.value = value;
        }

        Box copy() throws CloneNotSupportedException {
            return (Box) clone();
        }
    }

    static final Box madeByInitialiser = new Box(0);
    static final Box[] tableOfInitialiser = new Box[3000];
    static Box inStatic;
    static Object garbage;

    static void litter(int kilobytes) {
        for (int i = 0; i < kilobytes * 8; i++) {
            garbage = new int[29];
        }
    }

    static long sum(Box... boxes) {
        long sum = 0;
        for (Box box : boxes) {
            sum = sum * 31 + (box == null ? 0 : box.value + sum(box.first, box.second));
        }
        return sum;
    }

    /** The parent grows old between its allocation and the stores into it. */
    static Box tree(int depth) {
        Box parent = new Box(depth);
        if (depth > 0) {
            parent.first = tree(depth - 1);
            litter(1);
            parent.second = tree(depth - 1);
        }
        return parent;
    }

    static long throughArray(int length) {
        Box[] old = new Box[length];
        garbage = old;
        AtomicReferenceArray<Box> atomic = new AtomicReferenceArray<>(length);
        System.gc();
        long sum = 0;
        for (int round = 0; round < 12; round++) {
            old[round * 7 % length] = new Box(round);
            atomic.compareAndSet(length - 1 - round, null, new Box(-round));
            litter(20);
            System.arraycopy(new Box[] {new Box(round + 100), new Box(round + 200)}, 0, old, length - 2 - round, 2);
            litter(20);
            if (round == 4) {
                Arrays.fill(old, length / 4, length / 2, new Box(77));
            } else if (round == 8) {
                Arrays.setAll(old, Box::new);
            }
            Box[] copy = old.clone();
            litter(500);
            sum = sum * 31 + sum(old) + sum(copy) + atomic.get(length - 1 - round).value;
        }
        return sum;
    }

    public static void main(String[] args) throws Exception {
        System.out.println("tree " + sum(tree(12)));
        for (int length : new int[] {20, 511, 512, 5000, 70_000}) {
            System.out.println("array of " + length + " " + throughArray(length));
        }
        AtomicReference<Box> atomic = new AtomicReference<>();
        garbage = atomic;
        for (int round = 1; round <= 3; round++) {
            System.gc();
            madeByInitialiser.first = new Box(round);
            tableOfInitialiser[round * 900] = new Box(round * 2);
            inStatic = madeByInitialiser.copy();
            atomic.getAndSet(new Box(round * 3));
            litter(10_000);
            System.out.println(sum(madeByInitialiser, inStatic, atomic.get()) + " " + sum(tableOfInitialiser));
        }
    }
}
