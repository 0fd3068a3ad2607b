// Constant arrays may be read at compile time only if nothing can write them, by any route.
import java.util.Arrays;

public class Tables {
    enum Suit { CLUBS, DIAMONDS, HEARTS, SPADES }

    static final int[] ONLY_READ = {3, 1, 2, 0};
    static final int[] STORED = {0, 1};
    static final int[] PASSED = {0, 1};
    static final int[] RETURNED = {0, 1};
    static final int[] COPIED_INTO = {0, 1};
    static final int[] NESTED = {0, 1};
    static final int[][] NEST = {NESTED};
    static final int[] ALIASED = {0, 1};
    static int[] alias = ALIASED;
    static final int[] REFLECTED = {0, 1};
    static final String[] NAMES = {"a", null, "c"};
    static final byte[] SIGNED = {1, -1};

    static int[] returned(boolean which) {
        return which ? RETURNED : new int[2];
    }

    static String colour(Suit suit) {
        switch (suit) {
            case SPADES:
            case CLUBS:
                return "black";
            case HEARTS:
                return "red";
            default:
                return "other";
        }
    }

    public static void main(String[] args) throws Exception {
        int zero = args.length;
        STORED[zero] = 5;
        Arrays.fill(PASSED, 6);
        returned(zero == 0)[zero] = 7;
        System.arraycopy(ONLY_READ, zero, COPIED_INTO, 0, 2);
        NEST[zero][zero] = 8;
        alias[zero] = 9;
        alias = null;
        ((int[]) Tables.class.getDeclaredField("REFLECTED").get(null))[zero] = 4;
        ONLY_READ.clone()[zero] = 10;
        System.out.println(ONLY_READ[0] + " " + STORED[0] + " " + PASSED[0] + " " + RETURNED[0] + " " + COPIED_INTO[0]);
        System.out.println(NESTED[0] + " " + ALIASED[0] + " " + REFLECTED[0] + " " + ONLY_READ[ONLY_READ[zero]]);
        for (int i = zero; i < 3; i++) {
            try {
                System.out.println(NAMES[i].length() + ONLY_READ[SIGNED[i]]);
            } catch (RuntimeException exception) {
                System.out.println(exception.getClass());
            }
        }
        for (Suit suit : Suit.values()) {
            System.out.println(suit + " " + colour(suit));
        }
    }
}
