import java.util.function.IntUnaryOperator;

/** The class that the mutation tests damage. It uses many kinds of instruction, and touches nothing outside itself. */
public class Seed0000 implements Comparable<Seed0000> {
    static final long BIG = 1L << 40;
    static int[][] table = new int[3][4];
    private final double weight;
    private Object link;

    @Deprecated
    Seed0000(double weight) {
        this.weight = weight;
    }

    @Override
    public int compareTo(Seed0000 other) {
        return weight < other.weight ? -1 : 1;
    }

    synchronized String describe(char mark, float scale) {
        return mark + ":" + (long) (weight * scale) + (link instanceof String text ? text : "none");
    }

    static int select(int key, String name) {
        switch (key) {
            case 1, 2: key <<= 3; break;
            case 3: return -key;
            case 4: key %= name.length();
            default: key++;
        }
        return switch (name) {
            case "first" -> key;
            case "second" -> key >>> 1;
            default -> throw new IllegalStateException(name);
        };
    }

    public static int run() {
        long total = BIG;
        Object[] objects = {new Seed0000(1.5), "text", new byte[] {1, 2}};
        Seed0000 first = (Seed0000) objects[0];
        first.link = objects[1];
        IntUnaryOperator step = value -> value + first.compareTo(new Seed0000(value));
        for (int i = 0; i < 6; i++) {
            try {
                synchronized (objects) {
                    total += table[i][i + 1] += select(step.applyAsInt(i), i % 2 == 0 ? "first" : "third");
                }
            } catch (IllegalStateException | IndexOutOfBoundsException expected) {
                total ^= ((byte[]) objects[2])[i & 1];
            } finally {
                total /= 2;
            }
        }
        return (int) total + first.describe('x', 2f).length();
    }
}
