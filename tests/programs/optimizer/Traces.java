// Stack traces are the same through inlined calls, inlined early exits, unfolded recursion and versioned loops.
public class Traces {
    record Link(int value, Link next) {}

    static int share(Link link, int total) {
        if (link == null) return 0;
        return share(link.next(), total)
                + total / link.value();
    }

    static int element(int[] values, int index) {
        return values[index];
    }

    static int sum(int[] values, int count) {
        int sum = 0;
        for (int i = 0; i < count; i++) {
            sum += element(values, i);
        }
        return sum;
    }

    static void show(RuntimeException exception) {
        System.out.print(exception);
        for (StackTraceElement frame : exception.getStackTrace()) {
            System.out.print(" " + frame.getMethodName() + ":" + frame.getLineNumber());
        }
        System.out.println();
    }

    public static void main(String[] args) {
        Link list = new Link(args.length, null);
        for (int length = 1; length < 7; length++) {
            try {
                System.out.println(share(list, 100));
            } catch (ArithmeticException exception) {
                show(exception);
            }
            list = new Link(length, list);
            try {
                System.out.println(sum(length == 6 ? null : new int[20], length * 5));
            } catch (ArrayIndexOutOfBoundsException exception) {
                show(exception);
            } catch (NullPointerException exception) {
                show(exception);
            }
        }
    }
}
