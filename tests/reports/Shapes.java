// A library: it has no main method, and its clients may extend what is open to them.
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

public class Shapes {
    public static class Open {
        public int side;

        public int area(int[] scratch) { // pure
            return side * side;
        }
    }

    public static final class Sealed {
        public int side;

        public int area(int[] scratch) { // pure
            return side * side;
        }
    }

    public static boolean verbose;
    private static int measured;

    public static int ofOpen(Open shape, int index) { // impure
        int[] scratch = new int[4]; // heap
        return shape.area(scratch) + scratch[index];
    }

    public static int ofSealed(Sealed shape, int index) { // pure
        int[] scratch = new int[4]; // stack
        return shape.area(scratch) + scratch[index];
    }

    public static int counted(Sealed shape) { // writes Shapes.measured; read-only shape
        return verbose ? measured++ : shape.side;
    }

    public static int sizeOf(List<String> names) { // impure
        return names.size();
    }

    public static int distinct(String[] names) { // pure
        Set<String> seen = new HashSet<>();
        List<String> firsts = new ArrayList<>();
        for (String name : names) {
            if (seen.add(name)) {
                firsts.add(name);
            }
        }
        return firsts.size();
    }
}
