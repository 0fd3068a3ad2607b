import com.sun.jna.*;

public class Main {
    public interface Order extends Callback {
        int invoke(Pointer a, Pointer b);
    }

    public interface C extends Library {
        int atoi(String text);

        void qsort(Pointer base, long count, long size, Order order);
    }

    public static void main(String[] args) throws Exception {
        C library = Native.load("c", C.class);
        Memory numbers = new Memory(12);
        numbers.write(0, new int[] {5, -1, 3}, 0, 3);
        library.qsort(numbers, 3, 4, (a, b) -> a.getInt(0) - b.getInt(0));
        System.out.println(library.atoi("42") + " " + numbers.getInt(0));
    }
}
