// A reader that races with a copy sees only elements that were stored, and a copy keeps its arrays alive.
// also-env: CAPTIVE_GC_STRESS=4096
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;

public class RacingCopies {
    static final int COUNT = 4096;
    static final int ROOM = COUNT + 1024;
    static volatile boolean done;
    static volatile Object sink;

    static void race(String name, IntConsumer write, BooleanSupplier looksWhole) throws InterruptedException {
        done = false;
        Thread writer = new Thread(() -> {
            for (int round = 0; !done; round++) write.accept(round);
        });
        writer.start();
        boolean whole = true;
        for (long end = System.nanoTime() + 150_000_000; whole && System.nanoTime() < end; ) {
            whole = looksWhole.getAsBoolean();
        }
        done = true;
        writer.join();
        System.out.println(name + (whole ? " whole" : " torn"));
    }

    static int shift(int round) {
        return (round >> 4) % 1024;
    }

    static boolean allAre(int[] values, int first, int second) {
        for (int value : values) if (value != first && value != second) return false;
        return true;
    }

    static Object filled(int value) {
        int[] values = new int[50_000];
        Arrays.fill(values, value);
        return value < 0 ? new long[0] : values;
    }

    public static void main(String[] args) throws InterruptedException {
        Object constant = "constant", fresh = new StringBuilder();
        Object[][] objects = new Object[3][ROOM];
        for (int i = 0; i < 3; i++) Arrays.fill(objects[i], i == 1 ? fresh : constant);
        race("references", round -> System.arraycopy(objects[round & 1], shift(round), objects[2], 1, COUNT), () -> {
            for (Object seen : objects[2]) if (seen != constant && seen != fresh) return false;
            return true;
        });

        long[][] longs = new long[3][ROOM];
        Arrays.fill(longs[1], -1);
        race("longs", round -> System.arraycopy(longs[round & 1], shift(round), longs[2], 1, COUNT), () -> {
            for (long seen : longs[2].clone()) if (seen != 0 && seen != -1) return false;
            return true;
        });

        int[][] ints = new int[3][ROOM];
        Arrays.fill(ints[1], -1);
        race("ints", round -> System.arraycopy(ints[round & 1], shift(round), ints[2], 1, COUNT),
                () -> allAre(ints[2], 0, -1));
        race("copyOfRange", round -> Arrays.fill(ints[2], -(round & 1)),
                () -> allAre(Arrays.copyOfRange(ints[2], 3, ROOM), 0, -1));

        for (ByteOrder order : new ByteOrder[] {ByteOrder.LITTLE_ENDIAN, ByteOrder.BIG_ENDIAN}) {
            IntBuffer buffer = ByteBuffer.allocateDirect(8 * ROOM).order(order).asIntBuffer();
            for (int i = 0; i < ROOM; i++) buffer.put(i, 0x01020304);
            int[] target = new int[ROOM];
            race(order.toString(), round -> buffer.get((round & 1) * ROOM + shift(round), target, 1, COUNT),
                    () -> allAre(target, 0, 0x01020304));
        }

        int[] copy = new int[50_000];
        race("last use", round -> sink = new byte[10_000], () -> {
            System.arraycopy(filled(7 + args.length), 0, copy, 0, copy.length);
            return allAre(copy, 7, 7);
        });
    }
}
