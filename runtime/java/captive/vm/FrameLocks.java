package captive.vm;

/** The locks that one activation holds, for a method whose bytecode does not plainly release all that it takes. */
final class FrameLocks {
    private record Entry(Object object, Entry older) {}

    /** What a synchronized method locks, or null. */
    private final Object own;
    private Entry newest;

    private FrameLocks(Object own) {
        this.own = own;
        newest = own == null ? null : new Entry(own, null);
    }

    static FrameLocks open(Object own) {
        return new FrameLocks(own);
    }

    void add(Object object) {
        newest = new Entry(object, newest);
    }

    /** A lock that only a caller took cannot be released here. */
    void remove(Object object) {
        Entry passed = null;
        Entry entry = newest;
        for (; entry != null && entry.object != object; entry = entry.older) {
            passed = new Entry(entry.object, passed);
        }
        if (entry == null) {
            throw new IllegalMonitorStateException();
        }
        for (newest = entry.older; passed != null; passed = passed.older) {
            add(passed.object);
        }
    }

    /** Null when none is left. */
    Object pop() {
        Entry entry = newest;
        if (entry == null) {
            return null;
        }
        newest = entry.older;
        return entry.object;
    }

    void requireBalance() {
        if (!isBalanced()) {
            throw new IllegalMonitorStateException();
        }
    }

    /** What the method throws when this exception ends it. */
    Throwable outcome(Throwable thrown) {
        return isBalanced() ? thrown : new IllegalMonitorStateException();
    }

    private boolean isBalanced() {
        return newest == null ? own == null : newest.object == own && newest.older == null;
    }
}
