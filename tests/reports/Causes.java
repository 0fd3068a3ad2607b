import java.lang.reflect.Method;

/** Each comment names the cause that `captive explain --summary` gives for its line. */
public class Causes {
    static Object kept;

    public static void take(Object given) {}

    static int count(int[] values, int depth) { return depth == 0 ? values.length : count(values, depth - 1); }

    public static void main(String[] args) throws Exception {
        Method take = Causes.class.getMethod("take", Object.class);
        long sum = 0;
        for (int i = 0; i < 200; i++) {
            kept = new long[4000 + i]; // escapes
            take.invoke(null, new short[4000 + i]); // unknown_call
            sum += count(new int[100_000 + i], 2); // no_room
        }
        sum += count(new int[200_000 + args.length], 2); // not_moved
        System.out.println(sum + " " + (kept != null));
    }
}
