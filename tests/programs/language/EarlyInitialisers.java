// Initialisers that look as if they could run at build time, but whose timing a program can see.
// stderr: same
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

public class EarlyInitialisers {
    static class Shared {
        static int counter = 1;
        static final int[] TABLE = {1, 2};
        static final List<String> NAMES = new ArrayList<>(List.of("first"));
        static final StringBuilder LOG = new StringBuilder();
    }

    static class ReadsStatic {
        static final int SEEN = Shared.counter;
    }

    static class ReadsElement {
        static final int SEEN = Shared.TABLE[0];
    }

    static class ReadsObject {
        static final int SEEN = Shared.NAMES.size();
    }

    static class WritesStatic {
        static final int SEEN = Shared.counter++;
    }

    static class WritesElement {
        static final int SEEN = Shared.TABLE[1] = 9;
    }

    static class Left {
        static int value = Right.value + 1;
    }

    static class Right {
        static int value = Left.value + 10;
    }

    static class Parent {
        static final Parent ONE = new Child();
        static int late = 4;
    }

    static class Child extends Parent {
        static int seen = late + 1;
    }

    static class Droppable {
        static Object held = new Object();
    }

    interface Plain {
        Object MARK = Shared.LOG.append("plain ");
    }

    interface WithBody {
        Object MARK = Shared.LOG.append("body ");

        default void run() {}
    }

    static class Implementor implements Plain, WithBody {}

    enum Colour { RED, GREEN { @Override public String toString() { return "green"; } } }

    static class Tables {
        static final Map<Colour, String> HASHED = new HashMap<>(Map.of(Colour.RED, "hashed"));
        static final Map<Colour, String> INDEXED = new EnumMap<>(Map.of(Colour.GREEN, "indexed"));
        static final String BUILT = new StringBuilder("bu").append("ilt").toString();
        static final byte NARROW = (byte) (Shared.class.getName().length() * 9);
    }

    static class Failing {
        static final int VALUE = 1 / Integer.parseInt("0");
    }

    static WeakReference<Object> drop() {
        WeakReference<Object> weak = new WeakReference<>(Droppable.held);
        Droppable.held = null;
        return weak;
    }

    public static void main(String[] args) {
        Shared.counter = 5;
        Shared.TABLE[0] = 6;
        Shared.NAMES.add("second");
        System.out.println(Shared.TABLE[1] + " " + ReadsStatic.SEEN + " " + ReadsElement.SEEN + " " + ReadsObject.SEEN);
        System.out.println(WritesStatic.SEEN + " " + Shared.counter + " " + WritesElement.SEEN + " " + Shared.TABLE[1]);
        System.out.println(args.length == 0 ? Right.value + " " + Left.value : Left.value + " " + Right.value);
        System.out.println(args.length == 0 ? Child.seen : Parent.late);
        new Implementor();
        System.out.println(Shared.LOG);
        System.out.println(Tables.HASHED.get(Colour.RED) + " " + Tables.INDEXED + " " + Tables.NARROW);
        System.out.println((Tables.BUILT == "built") + " " + (Tables.BUILT.intern() == "built"));
        WeakReference<Object> weak = drop();
        System.gc();
        System.out.println("collected " + (weak.get() == null));
        for (int attempt = 0; attempt < 2; attempt++) {
            try {
                System.out.println(Failing.VALUE);
            } catch (LinkageError error) {
                error.printStackTrace();
            }
        }
    }
}
