package captive.parallel;

/** The values that go into the tasks of one job and come out of them. The compiler lays out the two arrays. */
final class Job {
    final long[] words;
    final Object[] references;
    /** How many iterations the arrays have room for. */
    final int capacity;
    /** The addresses of compiled code; a job without tails has zero for them. */
    final int body;
    final int tail;
    Throwable failure;

    Job(long[] words, Object[] references, int capacity, int body, int tail) {
        this.words = words;
        this.references = references;
        this.capacity = capacity;
        this.body = body;
        this.tail = tail;
    }
}
