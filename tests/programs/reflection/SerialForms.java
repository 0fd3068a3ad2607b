// Serialisation with hooks, records, lambdas, exceptions and the JDK's collections.
import java.io.*;
import java.util.*;
import java.util.function.IntUnaryOperator;

public class SerialForms {
    static class Plain {
        int rebuilt = 1;
    }

    static class Hooked extends Plain implements Serializable {
        final long id;
        transient String cached;

        Hooked(long id) {
            this.id = id;
            rebuilt = 2;
        }

        private void writeObject(ObjectOutputStream out) throws IOException {
            out.defaultWriteObject();
            out.writeUTF("extra");
        }

        private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
            in.defaultReadObject();
            cached = in.readUTF();
        }

        @Override
        public String toString() {
            return id + " " + cached + " " + rebuilt;
        }
    }

    public static class External implements Externalizable {
        int value;

        public void writeExternal(ObjectOutput out) throws IOException {
            out.writeInt(7);
        }

        public void readExternal(ObjectInput in) throws IOException {
            value = in.readInt();
        }
    }

    record Pair(short number, double real, String text) implements Serializable {}

    @SuppressWarnings("unchecked")
    static <T> T copy(T object, boolean showBytes) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(object);
        }
        System.out.print(showBytes ? Arrays.hashCode(bytes.toByteArray()) + " " : "");
        return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    public static void main(String[] args) throws Exception {
        System.out.println(copy(new Hooked(3), true));
        System.out.println(copy(new External(), true).value);
        System.out.println(copy(new Pair((short) -2, 0.5, "text"), true));
        System.out.println(
                copy(new TreeMap<>(Map.of("list", List.of(1L, 'c'), "set", new HashSet<>(Set.of(2f)))), true));
        System.out.println(
                Arrays.deepToString(copy(new Object[] {new int[][] {{1}}, Thread.State.NEW, Plain.class}, true)));
        System.out.println(copy(new IOException("failed", new Error("why")), false).getCause());
        int step = args.length + 4;
        System.out.println(copy((IntUnaryOperator & Serializable) value -> value + step, true).applyAsInt(1));
        try {
            copy(new Plain(), false);
        } catch (NotSerializableException refused) {
            System.out.println(refused);
        }
    }
}
